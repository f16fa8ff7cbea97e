package cli

import (
	"errors"
	"os"
	"syscall"

	"github.com/imkit-import/imkit-import/importer"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/internal/state"
)

// These are the exit codes. The text in help.go says what each one means.
const (
	exitOK          = 0
	exitStopped     = 1
	exitUsage       = 2
	exitRows        = 3
	exitGuard       = 4
	exitWaiting     = 5
	exitHangUp      = 129
	exitInterrupted = 130
	exitTerminated  = 143
)

// Interrupt is the signal that stopped a run.
type Interrupt struct{ Signal os.Signal }

func (i Interrupt) Error() string {
	switch i.Signal {
	case syscall.SIGHUP:
		return "stopped by SIGHUP, as when the terminal closes"
	case os.Interrupt:
		return "interrupted"
	}
	return "terminated"
}

// Hint says what to do next.
func (Interrupt) Hint() string { return "run the same command again to finish" }

// ExitCode follows the shells' convention of 128 plus the signal's number.
func (i Interrupt) ExitCode() int {
	switch i.Signal {
	case syscall.SIGHUP:
		return exitHangUp
	case os.Interrupt:
		return exitInterrupted
	}
	return exitTerminated
}

// errUsage is the kind of error for a bad command line or input file.
var errUsage = errors.New("bad usage")

func usageError(cause, cure string) error {
	return &problem.Error{Kind: errUsage, Cause: cause, Cure: cure}
}

func badFlag(flag, value, cure string) error {
	err := problem.BadOption(flag, value, cure)
	err.Kind = errUsage
	return err
}

func exitCodeOf(err error) int {
	if interrupt, ok := errors.AsType[Interrupt](err); ok {
		return interrupt.ExitCode()
	}
	switch {
	case errors.Is(err, errUsage), errors.Is(err, importer.ErrOptions):
		return exitUsage
	case errors.Is(err, importer.ErrGuard), errors.Is(err, state.ErrRefused):
		return exitGuard
	}
	return exitStopped
}
