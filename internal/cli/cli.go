// Package cli is the command line: flags, progress, messages and exit codes.
// Nothing below it prints.
package cli

import (
	"cmp"
	"context"
	"io"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/imkit-import/imkit-import/internal/cli/internal/output"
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

func newRoot(env Env, exitCode *int) *cobra.Command {
	f := &flags{write: output.Destinations{Stdout: env.Stdout}}
	root := &cobra.Command{
		Use: "imkit-import [flags] FILE", Version: programVersion(),
		SilenceErrors: true, SilenceUsage: true,
		Args: cobra.ArbitraryArgs,
		RunE: func(cmd *cobra.Command, args []string) error {
			input, err := applyConfig(cmd.Flags())
			if err == nil {
				input, err = chooseInput(args, input)
			}
			if err == nil {
				// After this error not even the summary is written: it might be the very path at fault.
				err = output.CheckDistinct(namedFiles(cmd.Flags()), input, env.Stdin)
			}
			if err == nil {
				*exitCode = newJob(f, input, env).run(cmd.Context())
			}
			return err
		},
	}
	root.SetVersionTemplate("imkit-import {{.Version}}\n")
	f.register(root)
	groupHelpByTask(root)
	root.AddCommand(newSandboxCommand(env), newStateCommand(env), acceptConfig(newDoctorCommand(env, exitCode)))
	return root
}

// chooseInput prefers the argument to the file that the settings name.
func chooseInput(args []string, configured string) (string, error) {
	switch {
	case len(args) > 1:
		return "", usageError("more than one file is given", "import one file at a time; quote a path that has spaces")
	case len(args) == 1:
		return args[0], nil
	case configured == "":
		return "", usageError("no file is given", "try imkit-import --dry-run users.csv, or see imkit-import --help")
	}
	return configured, nil
}
