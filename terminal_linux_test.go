package main

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/imkit-import/imkit-import/internal/sandbox"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
)

// openTerminal returns both ends of a pseudo-terminal: the person's and the program's.
func openTerminal(t *testing.T) (outer, inner *os.File) {
	outer, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		t.Skip("no pseudo-terminal:", err)
	}
	kit.Must(t, unix.IoctlSetPointerInt(int(outer.Fd()), unix.TIOCSPTLCK, 0))
	number, err := unix.IoctlGetInt(int(outer.Fd()), unix.TIOCGPTN)
	kit.Must(t, err)
	inner, err = os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0)
	kit.Must(t, err)
	return outer, inner
}

func TestAClosedTerminalStopsInGoodOrder(t *testing.T) {
	t.Parallel()
	heedHangUps()
	s := newStage(t, sandbox.Upsert)
	s.holdAt.Store(40)
	outer, inner := openTerminal(t)
	cmd := s.command(kit.Invent(2000), "--rate", "100/s", "--report", "r.html", "--summary", "s.json", "--state", "s")
	cmd.Stdin, cmd.Stdout, cmd.Stderr = inner, inner, inner
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Setctty: true}
	kit.Must(t, cmd.Start())
	kit.Must(t, inner.Close())
	<-s.held

	// The kernel sends SIGHUP, a shell sends it again, and the session's end adds SIGTERM.
	kit.Must(t, outer.Close())
	for _, later := range []syscall.Signal{syscall.SIGHUP, syscall.SIGTERM} {
		time.Sleep(3 * repeatWindow)
		kit.Must(t, cmd.Process.Signal(later))
	}
	time.Sleep(repeatWindow)
	close(s.release)
	_ = cmd.Wait()

	kit.Equal(t, "exit code", cmd.ProcessState.ExitCode(), 129)
	kit.Equal(t, "created", s.reported("created"), len(s.Users()))
	kit.Equal(t, "not attempted", s.reported("not_attempted"), 2000-len(s.Users()))
	for name, text := range map[string]string{"r.html": "SIGHUP", "s.json": `"exit_code": 129`} {
		kit.Equal(t, name+" has "+text, strings.Contains(kit.Read(t, filepath.Join(s.dir, name)), text), true)
	}
}

// screenOf runs the program on a terminal of that width, and returns what it shows.
func screenOf(t *testing.T, width int, args ...string) string {
	outer, inner := openTerminal(t)
	defer func() { _ = outer.Close() }()
	kit.Must(t, unix.IoctlSetWinsize(int(outer.Fd()), unix.TIOCSWINSZ, &unix.Winsize{Row: 24, Col: uint16(width)}))
	cmd := exec.CommandContext(t.Context(), "imkit-import", args...)
	cmd.Env = append(os.Environ(), "IMKIT_API_KEY="+sandbox.APIKey, "IMKIT_CLIENT_KEY=")
	cmd.Stdout, cmd.Stderr = inner, inner
	kit.Must(t, cmd.Start())
	kit.Must(t, inner.Close())
	shown, _ := io.ReadAll(outer) // Reading ends with an error when the program has ended.
	_ = cmd.Wait()
	return strings.ReplaceAll(string(shown), "\r\n", "\n")
}

func TestMessagesFitTheTerminal(t *testing.T) {
	t.Parallel()
	url := newStage(t, sandbox.Upsert).url
	for _, width := range []int{50, 80} {
		for mustShow, args := range map[string][]string{
			"imkit-import state move PATH --url URL": {"state"},
			"--write":                                {"doctor", "--url", url},
			"DUPLICATE_TOKEN":                        {"--dry-run", "--quiet", "--report", os.DevNull, "samples/mistakes.csv"},
		} {
			screen := screenOf(t, width, args...)
			kit.Equal(t, mustShow+" is in\n"+screen, strings.Contains(screen, mustShow), true)
			for line := range strings.SplitSeq(screen, "\n") {
				kit.Equal(t, fmt.Sprintf("%q fits in %d columns", line, width), len(line) <= width, true)
			}
		}
	}
}
