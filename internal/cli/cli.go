// Package cli is the command line: flags, progress, messages and exit codes.
// Nothing below it prints.
package cli

import (
	"cmp"
	"context"
	"io"
	"runtime/debug"

	"github.com/spf13/cobra"
)

// Env is the process's surroundings.
type Env struct {
	Stdin          io.Reader
	Stdout, Stderr io.Writer
	Getenv         func(string) string
}

// version is set by the Makefile.
var version string

func programVersion() string {
	if info, ok := debug.ReadBuildInfo(); ok && version == "" && info.Main.Version != "(devel)" {
		return cmp.Or(info.Main.Version, "dev")
	}
	return cmp.Or(version, "dev")
}

// Main runs the program and returns its exit code. To stop it in good order, cancel
// ctx with an [Interrupt].
func Main(ctx context.Context, args []string, env Env) (exitCode int) {
	root := newRoot(env, &exitCode)
	root.SetArgs(append([]string{}, args...)) // nil would mean os.Args
	root.SetOut(env.Stdout)
	root.SetErr(env.Stderr)
	if cmd, err := root.ExecuteContextC(ctx); err != nil {
		if hintOf(err) == "" {
			err = usageError(err.Error(), "see "+cmd.CommandPath()+" --help")
		}
		newConsole(env.Stderr).printError(err)
		return exitCodeOf(err)
	}
	return exitCode
}

const description = `Provision users and their tokens on an IMKIT chat server.

FILE is CSV, JSON or JSON Lines, with _id, token and expirationDate, and optionally
nickname and avatarUrl; - is standard input. The whole file is checked before the
first request, and the report accounts for every row.

Environment:
  IMKIT_BASE_URL     the server, such as https://your-app.imkit.io
  IMKIT_API_KEY      its API key (or IM_API_KEY)
  IMKIT_CLIENT_KEY   its client key, for --verify

Exit codes:
  0  every row is done             3  some rows are invalid or failed
  1  the run stopped               4  a guard refused; nothing was written
  2  bad usage or file             130, 143  interrupted, terminated`

const examples = `  # Check a file; no server is needed
  imkit-import --dry-run users.csv

  # Rehearse on a built-in stand-in
  imkit-import --sandbox users.csv

  # Migrate, leaving existing users alone, and prove 20 logins
  imkit-import --verify 20 --report done.csv --report done.html users.csv

  # Reconcile each night, writing only what changed
  imkit-import --quiet --on-conflict update --state users.state --revoke-missing users.csv

  # Read Excel's CSV from Taiwan
  imkit-import --dry-run --encoding big5 --timezone Asia/Taipei --map _id=會員編號 users.csv`

func newRoot(env Env, exitCode *int) *cobra.Command {
	f := &flags{}
	root := &cobra.Command{
		Use: "imkit-import [flags] FILE", Long: description, Example: examples, Version: programVersion(),
		SilenceErrors: true, SilenceUsage: true,
		Args: func(_ *cobra.Command, args []string) error {
			switch len(args) {
			case 0:
				return usageError("no file is given", "try imkit-import --dry-run users.csv, or see imkit-import --help")
			case 1:
				return nil
			}
			return usageError("more than one file is given", "import one file at a time; quote a path that has spaces")
		},
		Run: func(cmd *cobra.Command, args []string) { *exitCode = newJob(f, args[0], env).run(cmd.Context()) },
	}
	root.SetVersionTemplate("imkit-import {{.Version}}\n")
	f.register(root)
	root.AddCommand(newSandboxCommand(env))
	return root
}
