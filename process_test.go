//go:build unix

package main

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/imkit-import/imkit-import/internal/sandbox"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
)

// stage runs the program in a folder of its own against one sandbox.
type stage struct {
	*sandbox.Server
	t        *testing.T
	dir, url string

	// The write with this number is applied, announced on held, and answered on release.
	holdAt, writes atomic.Int64
	held, release  chan struct{}
}

func newStage(t *testing.T, dialect sandbox.Dialect) *stage {
	s := &stage{Server: sandbox.New(sandbox.Config{Dialect: dialect}), t: t, dir: t.TempDir(), held: make(chan struct{}, 1), release: make(chan struct{})}
	s.url = kit.Serve(t, s)
	return s
}

func (s *stage) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if r.Method == http.MethodGet || s.writes.Add(1) != s.holdAt.Load() {
		s.Server.ServeHTTP(w, r)
		return
	}
	reply := httptest.NewRecorder()
	s.Server.ServeHTTP(reply, r)
	s.held <- struct{}{}
	select {
	case <-s.release:
		_, _ = reply.Body.WriteTo(w)
	case <-r.Context().Done():
	}
}

type process struct {
	*exec.Cmd
	stderr *bufio.Reader
}

func (s *stage) command(users kit.Users, args ...string) *exec.Cmd {
	args = append([]string{"--url", s.url, "--rate", "1000/s", "--report", "r.csv", kit.File(s.t, kit.CSV(users))}, args...)
	cmd := exec.CommandContext(s.t.Context(), "imkit-import", args...)
	cmd.Dir, cmd.Env = s.dir, append(os.Environ(), "IMKIT_API_KEY="+sandbox.APIKey)
	return cmd
}

func (s *stage) start(cmd *exec.Cmd) process {
	stderr, err := cmd.StderrPipe()
	kit.Must(s.t, err)
	kit.Must(s.t, cmd.Start())
	return process{cmd, bufio.NewReader(stderr)}
}

func (p process) await(t *testing.T, text string) {
	for line := ""; !strings.Contains(line, text); {
		var err error
		line, err = p.stderr.ReadString('\n')
		kit.Must(t, err)
	}
}

func (p process) end() (exitCode int, stderr string) {
	rest, _ := io.ReadAll(p.stderr)
	_ = p.Wait()
	return p.ProcessState.ExitCode(), string(rest)
}

func (s *stage) run(want int, users kit.Users, args ...string) (stderr string) {
	s.t.Helper()
	code, stderr := s.start(s.command(users, args...)).end()
	kit.Equal(s.t, "exit code after\n"+stderr, code, want)
	return stderr
}

func (s *stage) reported(status string) int {
	return strings.Count(kit.Read(s.t, filepath.Join(s.dir, "r.csv")), ","+status+",")
}

// heedHangUps keeps children from inheriting an ignored SIGHUP, if the tests run under nohup.
func heedHangUps() { signal.Notify(make(chan os.Signal, 1), syscall.SIGHUP) }

func TestSignalStopsInGoodOrder(t *testing.T) {
	heedHangUps()
	for signal, want := range map[syscall.Signal]int{syscall.SIGHUP: 129, syscall.SIGINT: 130, syscall.SIGTERM: 143} {
		t.Run(signal.String(), func(t *testing.T) {
			t.Parallel()
			s := newStage(t, sandbox.Upsert)
			s.holdAt.Store(20)
			p := s.start(s.command(kit.Invent(2000), "--rate", "100/s", "--summary", "s.json"))
			<-s.held
			kit.Must(t, p.Process.Signal(signal))
			p.await(t, "Stopping")
			close(s.release)
			code, _ := p.end()
			kit.Equal(t, "exit code", code, want)
			kit.Equal(t, "created", s.reported("created"), len(s.Users()))
			kit.Equal(t, "not attempted", s.reported("not_attempted"), 2000-len(s.Users()))
			kit.Equal(t, "summary", strings.Contains(kit.Read(t, filepath.Join(s.dir, "s.json")), fmt.Sprint(`"exit_code": `, want)), true)
		})
	}
}

func TestAnIgnoredHangUpStaysIgnored(t *testing.T) {
	t.Parallel()
	s, users := newStage(t, sandbox.Upsert), kit.Invent(100)
	s.holdAt.Store(1)
	cmd := s.command(users, "--rate", "200/s")
	cmd.Path, cmd.Args = "/bin/sh", append([]string{"sh", "-c", `trap '' HUP; exec "$@"`, "sh"}, cmd.Args...)
	p := s.start(cmd)
	<-s.held
	kit.Must(t, p.Process.Signal(syscall.SIGHUP))
	close(s.release)
	code, _ := p.end()
	kit.Equal(t, "exit code", code, 0)
	kit.SameUsers(t, s.Users(), users)
}

func TestSecondSignalQuitsAtOnce(t *testing.T) {
	t.Parallel()
	s := newStage(t, sandbox.Upsert)
	s.holdAt.Store(1)
	p := s.start(s.command(kit.Invent(1), "--timeout", "1h"))
	<-s.held
	go func() {
		for p.Process.Signal(os.Interrupt) == nil {
			time.Sleep(2 * repeatWindow)
		}
	}()
	code, _ := p.end()
	kit.Equal(t, "exit code", code, 130)
}

func TestAfterAKillTheSameCommandFinishes(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		for repeats, args := range map[int][]string{16: nil, 100: {"--state", "s", "--on-conflict", "update"}} {
			s, users := newStage(t, dialect), kit.Invent(500)
			s.holdAt.Store(220)
			p := s.start(s.command(users, append(args, "--rate", "100/s")...))
			<-s.held
			kit.Must(t, p.Process.Kill())
			p.end()
			s.run(0, users, args...)
			kit.SameUsers(t, s.Users(), users)
			if got := s.Counts().Writes - len(users); got > repeats {
				t.Errorf("%v repeated %d writes", args, got)
			}
		}
	})
}

func TestKilledBetweenAWriteAndItsReply(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		s, tokenA, tokenB := newStage(t, dialect), kit.Invent(1), kit.Invent(1)
		kit.Change(tokenB, kit.ID(0), func(u *sandbox.User) { u.Token += "B" })
		nightly := []string{"--state", "s", "--on-conflict", "update", "--trust-state"}
		s.run(0, tokenA, nightly...)

		s.holdAt.Store(2)
		p := s.start(s.command(tokenB, nightly...))
		<-s.held
		kit.Equal(t, "a second run is told why", strings.Contains(s.run(4, tokenA, nightly...), "in use by another run"), true)
		kit.Must(t, p.Process.Kill())
		p.end()
		kit.SameUsers(t, s.Users(), tokenB)

		s.run(0, tokenA, nightly...)
		kit.SameUsers(t, s.Users(), tokenA)
	})
}

func TestReportReachesTheDiskDuringTheRun(t *testing.T) {
	t.Parallel()
	s := newStage(t, sandbox.Conflict)
	s.holdAt.Store(3)
	p := s.start(s.command(kit.Invent(3), "--concurrency", "1", "--timeout", "1h"))
	<-s.held
	for deadline := time.Now().Add(time.Minute); s.reported("created") < 2 && time.Now().Before(deadline); {
		time.Sleep(20 * time.Millisecond)
	}
	kit.Equal(t, "rows on disk", s.reported("created"), 2)
	close(s.release)
	p.end()
}

// A limit on file size stands in for a disk that fills during the run.
func TestDiskThatFills(t *testing.T) {
	for name, c := range map[string]struct {
		blocks string
		args   []string
	}{"r.csv": {"16", nil}, "the state": {"128", []string{"--state", "s"}}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s, users := newStage(t, sandbox.Conflict), kit.Invent(3000)
			cmd := s.command(users, c.args...)
			cmd.Path, cmd.Args = "/bin/sh", append([]string{"sh", "-c", `trap '' XFSZ; ulimit -f $0; exec "$@"`, c.blocks}, cmd.Args...)
			code, stderr := s.start(cmd).end()
			kit.Equal(t, "exit code after\n"+stderr, code, 1)
			kit.Equal(t, "the cause in\n"+stderr, strings.Contains(stderr, "cannot write "+name), true)
			kit.Equal(t, "it stopped early", len(s.Users()) < len(users), true)
			s.run(0, users, c.args...)
			kit.SameUsers(t, s.Users(), users)
		})
	}
}

func TestEchoedSecretsAppearNowhere(t *testing.T) {
	for _, status := range []int{200, 302, 400, 401, 429, 500} {
		t.Run(fmt.Sprint(status), func(t *testing.T) {
			t.Parallel()
			s, users := newStage(t, sandbox.Conflict), kit.Invent(1)
			token := users[kit.ID(0)].Token
			s.url = kit.Serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				if r.Method == http.MethodGet {
					s.ServeHTTP(w, r)
					return
				}
				body, _ := io.ReadAll(r.Body)
				w.Header().Set("Location", "/login?key="+sandbox.APIKey)
				w.WriteHeader(status)
				_, _ = fmt.Fprintf(w, `{"_id":%q,"error":%[1]q,"message":%q}`, token, r.Header.Get("IM-API-KEY")+" sent "+string(body))
			}))
			shown, _ := s.command(users, "--verbose", "--give-up-after", "1ms", "--state", "s",
				"--report", "r.jsonl", "--report", "r.html", "--summary", "s.json", "--metrics", "m.prom").CombinedOutput()
			for _, name := range []string{"r.csv", "r.jsonl", "r.html", "s", "s.json", "m.prom"} {
				shown = append(shown, kit.Read(t, filepath.Join(s.dir, name))...)
			}
			for text, want := range map[string]bool{"[hidden] sent": true, token: false, sandbox.APIKey: false} {
				kit.Equal(t, "the output has "+text, bytes.Contains(shown, []byte(text)), want)
			}
		})
	}
}

func TestStandaloneSandbox(t *testing.T) {
	t.Parallel()
	s := newStage(t, sandbox.Conflict)
	cmd := exec.CommandContext(t.Context(), "imkit-import", "sandbox", "--listen", "127.0.0.1:0", "--dialect", "upsert")
	exports, err := cmd.StdoutPipe()
	kit.Must(t, err)
	p := s.start(cmd)
	_, err = fmt.Fscanf(exports, "export IMKIT_BASE_URL=%s\nexport IMKIT_API_KEY="+sandbox.APIKey+"\n", &s.url)
	kit.Must(t, err)
	s.run(0, kit.Invent(3))
	kit.Must(t, p.Process.Signal(os.Interrupt))
	code, stderr := p.end()
	kit.Equal(t, "exit code", code, 0)
	kit.Equal(t, "its last words", strings.Contains(stderr, "Served 4 requests, and held 3 users"), true)
}

func TestAProxyFromTheEnvironmentIsNamed(t *testing.T) {
	t.Parallel()
	for scheme, status := range map[string]int{"https": http.StatusProxyAuthRequired, "http": http.StatusForbidden} {
		refuse := func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(status) }
		proxy := strings.TrimPrefix(kit.Serve(t, http.HandlerFunc(refuse)), "http://")
		for arg, exitCode := range map[string]int{"doctor": 3, kit.File(t, kit.CSV(kit.Invent(1))): 1} {
			cmd := exec.CommandContext(t.Context(), "imkit-import", arg, "--url", scheme+"://chat.invalid", "--allow-http")
			// Nothing is inherited, so that no NO_PROXY can send a request elsewhere.
			cmd.Env = []string{"IMKIT_API_KEY=" + sandbox.APIKey, strings.ToUpper(scheme) + "_PROXY=http://ann:hunter2@" + proxy}
			cmd.Dir = t.TempDir()
			output, _ := cmd.CombinedOutput()
			text := string(output)
			kit.Equal(t, "exit code after\n"+text, cmd.ProcessState.ExitCode(), exitCode)
			kit.Equal(t, "the proxy is named in\n"+text, strings.Contains(text, "the proxy "+proxy) && strings.Contains(text, "HTTPS_PROXY"), true)
			kit.Equal(t, "the password is in\n"+text, strings.Contains(text, "hunter2"), false)
		}
	}
}

func TestASignalEndsTheWaitForAPipe(t *testing.T) {
	t.Parallel()
	for _, flag := range []string{"--quiet", "--api-key-file", "--config", "--rejects"} {
		s := newStage(t, sandbox.Conflict)
		pipe := filepath.Join(s.dir, "pipe")
		kit.Must(t, syscall.Mkfifo(pipe, 0o600))
		cmd := s.command(kit.Invent(1), flag, pipe)
		if flag == "--quiet" { // The pipe is the input.
			cmd.Args = slices.Delete(cmd.Args, len(cmd.Args)-3, len(cmd.Args)-2)
		}
		// A signal that comes before the program listens ends it without an exit code.
		for wait := 100 * time.Millisecond; cmd.ProcessState == nil || !cmd.ProcessState.Exited(); wait *= 2 {
			again := exec.CommandContext(t.Context(), cmd.Path, cmd.Args[1:]...)
			again.Args[0], again.Dir, again.Env = cmd.Args[0], cmd.Dir, cmd.Env
			cmd = again
			kit.Must(t, cmd.Start())
			time.Sleep(wait)
			kit.Must(t, cmd.Process.Signal(syscall.SIGTERM))
			_ = cmd.Wait()
		}
		kit.Equal(t, "the exit code with "+flag, cmd.ProcessState.ExitCode(), 143)
	}
}
