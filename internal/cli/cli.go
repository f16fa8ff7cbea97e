// Package cli is the command line: flags, progress, messages and exit codes.
// Nothing below it prints.
package cli

import (
	"cmp"
	"context"
	"io"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/imkit-import/imkit-import/internal/problem"
)

// Env has the process's standard streams and environment variables.
type Env struct {
	// Program is how the program was called, for a hint that is a command. It may be empty.
	Program        string
	Stdin          io.Reader
	Stdout, Stderr io.Writer
	Getenv         func(string) string
}

// version is set by the Makefile.
var version string

func programVersion() string {
	if version != "" {
		return version
	}
	info, ok := debug.ReadBuildInfo()
	if !ok || info.Main.Version == "" || info.Main.Version == "(devel)" {
		return "dev"
	}
	return info.Main.Version
}

// Main runs the program and returns its exit code. To stop it in good order, cancel
// ctx with an [Interrupt].
func Main(ctx context.Context, args []string, env Env) (exitCode int) {
	root := newRoot(env, &exitCode)
	root.SetArgs(append([]string{}, args...)) // Cobra would take a nil slice to mean os.Args.
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return exitCode
	}
	// Our errors carry a hint, so one without a hint is cobra's, about the command line.
	if problem.Hint(err) == "" {
		err = usageError(err.Error(), "see "+cmd.CommandPath()+" --help")
	}
	newConsole(env.Stderr).printError(err)
	return exitCodeOf(err)
}

// newRoot returns the import command, with the others below it. A command that prints
// its own outcome returns no error, and sets exitCode.
func newRoot(env Env, exitCode *int) *cobra.Command {
	f := &flags{write: destinations{stdout: env.Stdout}}
	root := &cobra.Command{
		Use:           "imkit-import [flags] FILE",
		Version:       programVersion(),
		SilenceErrors: true,
		SilenceUsage:  true,
		Args:          cobra.ArbitraryArgs,
		RunE: func(cmd *cobra.Command, args []string) error {
			typed := typedLine(env.Program, cmd.Flags(), args)
			configured, configErr := applyConfig(cmd.Context(), cmd.Flags())
			in, inputErr := chooseInput(args, configured)
			setupErr := cmp.Or(configErr, inputErr)
			// This comes before the job, because a job that fails still writes its
			// summary, and that could be the path at fault.
			if err := checkDistinct(namedFiles(cmd.Flags()), in.path, env.Stdin); err != nil {
				return cmp.Or(setupErr, err)
			}
			j := newJob(f, typed, in, env)
			if setupErr != nil {
				*exitCode = j.failToStart(setupErr)
			} else {
				*exitCode = j.run(cmd.Context())
			}
			return nil
		},
	}
	root.SetOut(env.Stdout)
	root.SetErr(env.Stderr)
	root.SetVersionTemplate("imkit-import {{.Version}}\n")
	f.register(root)
	root.AddCommand(newSandboxCommand(env), newStateCommand(env), newDoctorCommand(env, exitCode), newAuditCommand(env, exitCode))
	setHelp(root)
	return root
}
