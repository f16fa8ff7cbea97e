package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/imkit-import/imkit-import/internal/sandbox"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
)

func TestMain(m *testing.M) {
	// The race detector otherwise waits a second as each child exits.
	_ = os.Setenv("GORACE", "atexit_sleep_ms=0")
	testscript.Main(m, map[string]func(){"imkit-import": main})
}

// TestScripts plays the transcripts in testdata, each with a sandbox of its own.
func TestScripts(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		testscript.Run(t, testscript.Params{
			Dir: "testdata",
			Setup: func(env *testscript.Env) error {
				server := sandbox.New(sandbox.Config{Dialect: dialect})
				env.Values["server"] = server
				env.Setenv("IMKIT_BASE_URL", kit.Serve(t, server))
				env.Setenv("IMKIT_API_KEY", sandbox.APIKey)
				env.Setenv("GORACE", os.Getenv("GORACE"))
				return errors.Join(
					os.CopyFS(filepath.Join(env.WorkDir, "samples"), os.DirFS("samples")),
					os.CopyFS(filepath.Join(env.WorkDir, "released"), os.DirFS("testdata/f7a71fc")))
			},
			Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exits, "server": serverHas, "mode": hasMode, "lose": loseUser, "paste": pasteHint, "files": hasFiles},
		})
	})
}

// exits CODE ARGUMENT… runs the program.
func exits(ts *testscript.TestScript, _ bool, args []string) {
	got := "exit status 0"
	if err := ts.Exec("imkit-import", args[1:]...); err != nil {
		got = err.Error()
	}
	if got != "exit status "+args[0] {
		ts.Fatalf("got %s, want %s", got, args[0])
	}
}

// server KEY=VALUE… checks the counts of users, requests and writes, or a user's token.
func serverHas(ts *testscript.TestScript, _ bool, args []string) {
	server := ts.Value("server").(*sandbox.Server)
	counts := map[string]int{"users": len(server.Users()), "requests": server.Counts().Requests, "writes": server.Counts().Writes}
	for _, arg := range args {
		key, want, _ := strings.Cut(arg, "=")
		got := server.Users()[key].Token
		if n, isCount := counts[key]; isCount {
			got = strconv.Itoa(n)
		}
		if got != want {
			ts.Fatalf("%s is %q, want %q", key, got, want)
		}
	}
}

// lose ID deletes a user on the server.
func loseUser(ts *testscript.TestScript, _ bool, args []string) {
	ts.Value("server").(*sandbox.Server).Delete(args[0])
}

// mode OCTAL FILE… checks permissions.
func hasMode(ts *testscript.TestScript, _ bool, args []string) {
	for _, name := range args[1:] {
		info, err := os.Stat(ts.MkAbs(name))
		ts.Check(err)
		if got := fmt.Sprintf("%o", info.Mode().Perm()); got != args[0] && runtime.GOOS != "windows" {
			ts.Fatalf("%s has mode %s, want %s", name, got, args[0])
		}
	}
}

// paste CODE runs the command of the last hint in a shell, from another folder.
func pasteHint(ts *testscript.TestScript, _ bool, args []string) {
	commands := matches(`(?m)^ +(\S*imkit-import --.*)$`, ts.ReadFile("stderr"))
	if len(commands) != 1 {
		ts.Fatalf("the hint has %d commands, want 1", len(commands))
	}
	ts.Check(ts.Exec("sh", "-c", "cd / && "+commands[0][1]+"; test $? = "+args[0]))
}

// files COUNT PATTERN checks how many files match.
func hasFiles(ts *testscript.TestScript, _ bool, args []string) {
	paths, err := filepath.Glob(ts.MkAbs(args[1]))
	ts.Check(err)
	if strconv.Itoa(len(paths)) != args[0] {
		ts.Fatalf("got %v, want %s files", paths, args[0])
	}
}
