//go:build unix

package main

import (
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/imkit-import/imkit-import/internal/sandbox"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
)

func (s *stage) write(name, text string) {
	kit.Must(s.t, os.WriteFile(filepath.Join(s.dir, name), []byte(text), 0o600))
}

// night starts a job whose export is a shell script.
func (s *stage) night(script string, args ...string) process {
	settings := "state = 'users.state'\non-conflict = 'update'\nhistory = 'reports'\nmetrics = 'night.prom'\n"
	s.write("nightly.toml", settings+"export = ['sh', '-c', '"+script+"']")
	config := filepath.Join(s.dir, "nightly.toml")
	cmd := exec.CommandContext(s.t.Context(), "imkit-import", append([]string{"--url", s.url, "--config", config}, args...)...)
	cmd.Env = append(os.Environ(), "IMKIT_API_KEY="+sandbox.APIKey)
	return s.start(cmd)
}

func (p process) expectEnd(t *testing.T, want int) (stderr string) {
	t.Helper()
	code, stderr := p.end()
	kit.Equal(t, "exit code after\n"+stderr, code, want)
	return stderr
}

// nightInProgress starts a night of three users, and stops the server at its first write.
func nightInProgress(t *testing.T) (*stage, kit.Users, process) {
	s := newStage(t, sandbox.Upsert)
	users := kit.Invent(3)
	s.write("table.csv", kit.CSV(users))
	s.holdAt.Store(1)
	night := s.night("cat table.csv")
	<-s.held
	return s, users, night
}

func TestOverlappingNightsTakeTurns(t *testing.T) {
	t.Parallel()
	s, users, first := nightInProgress(t)

	stderr := s.night("touch exported", "--give-up-after", "300ms").expectEnd(t, 4)
	kit.Equal(t, stderr, strings.Contains(stderr, "in use by another run, and this one has waited 300ms"), true)
	stopped := s.night("touch exported")
	stopped.await(t, "Another run is using the state")
	kit.Must(t, stopped.Process.Signal(syscall.SIGTERM))
	stopped.expectEnd(t, 143)
	for _, name := range []string{"exported", "night.prom", "reports/latest.html"} {
		_, err := os.Stat(filepath.Join(s.dir, name))
		kit.Equal(t, name+" is not there", os.IsNotExist(err), true)
	}

	// The second night exports only when its turn has come, so it has this change.
	second := s.night("cat table.csv")
	second.await(t, "Another run is using the state")
	kit.Change(users, kit.ID(1), func(u *sandbox.User) { u.Token += "-newer" })
	s.write("table.csv", kit.CSV(users))
	close(s.release)
	first.expectEnd(t, 0)
	second.expectEnd(t, 0)
	kit.SameUsers(t, s.Users(), users)
}

func TestRunsBetweenNightsWaitForTheirTurn(t *testing.T) {
	t.Parallel()
	s, users, night := nightInProgress(t)

	kit.Change(users, kit.ID(1), func(u *sandbox.User) { u.Token += "-newer" })
	s.write("newer.csv", kit.CSV(users))
	newer := filepath.Join(s.dir, "newer.csv")
	only, partial := s.night("false", "--only", kit.ID(1), newer), s.night("false", "--partial", newer)
	only.await(t, "Another run is using the state")
	partial.await(t, "Another run is using the state")
	close(s.release)
	for _, run := range []process{night, only, partial} {
		run.expectEnd(t, 0)
	}
	kit.SameUsers(t, s.Users(), users)
}

func TestAStopEndsTheExportAndItsChildren(t *testing.T) {
	t.Parallel()
	s := newStage(t, sandbox.Upsert)
	kit.Must(t, syscall.Mkfifo(filepath.Join(s.dir, "child"), 0o600))
	night := s.night("sleep 600 >child; true")
	// The pipe opens when the child has started, and ends when the child has.
	child, err := os.Open(filepath.Join(s.dir, "child"))
	kit.Must(t, err)
	defer func() { _ = child.Close() }()
	kit.Must(t, night.Process.Signal(syscall.SIGTERM))
	night.expectEnd(t, 143)
	_, err = io.ReadAll(child)
	kit.Must(t, err)
	kit.Equal(t, "the metrics tell of it", strings.Contains(kit.Read(t, filepath.Join(s.dir, "night.prom")), "exit_code 143"), true)
}

func TestAStopSaysHowManyUsersItLeftWithoutAToken(t *testing.T) {
	t.Parallel()
	s := newStage(t, sandbox.Bind)
	users, flags := kit.Invent(4), []string{"--state", "s", "--on-conflict", "update", "--force", "--concurrency", "1"}
	s.run(0, users, flags...)
	shifted := kit.Invent(4)
	for n := range 4 {
		kit.Change(shifted, kit.ID(n), func(u *sandbox.User) { u.Token = users[kit.ID((n+1)%4)].Token })
	}
	s.holdAt.Store(s.writes.Load() + 1)
	p := s.start(s.command(shifted, flags...))
	<-s.held
	kit.Must(t, p.Process.Signal(syscall.SIGINT))
	p.await(t, "Stopping")
	close(s.release)
	stderr := p.expectEnd(t, 130)
	kit.Equal(t, stderr, strings.Contains(stderr, "the stop left 1 user without a token: run the same command again now"), true)
	s.run(0, shifted, flags...)
	kit.SameUsers(t, s.Users(), shifted)
}
