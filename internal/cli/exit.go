package cli

import (
	"errors"
	"os"

	"github.com/imkit-import/imkit-import/importer"
)

const (
	exitOK          = 0
	exitStopped     = 1
	exitUsage       = 2
	exitRows        = 3
	exitGuard       = 4
	exitInterrupted = 130
	exitTerminated  = 143
)

// Interrupt is the signal that stopped a run.
type Interrupt struct{ Signal os.Signal }

func (i Interrupt) Error() string {
	if i.Signal == os.Interrupt {
		return "interrupted"
	}
	return "terminated"
}

// Hint states the cure.
func (Interrupt) Hint() string { return "run the same command again to finish" }

// ExitCode follows the shells' convention of 128 plus the signal's number.
func (i Interrupt) ExitCode() int {
	if i.Signal == os.Interrupt {
		return exitInterrupted
	}
	return exitTerminated
}

// failure is an error whose exit code is known.
type failure struct {
	code        int
	cause, cure string
}

func (f *failure) Error() string { return f.cause }
func (f *failure) Hint() string  { return f.cure }
func (f *failure) ExitCode() int { return f.code }

func usageError(cause, cure string) error { return &failure{exitUsage, cause, cure} }

func exitCodeOf(err error) int {
	var coded interface{ ExitCode() int }
	switch {
	case errors.As(err, &coded):
		return coded.ExitCode()
	case errors.Is(err, importer.ErrOptions):
		return exitUsage
	case errors.Is(err, importer.ErrGuard):
		return exitGuard
	}
	return exitStopped
}

func hintOf(err error) string {
	var hinted interface{ Hint() string }
	if errors.As(err, &hinted) {
		return hinted.Hint()
	}
	return ""
}
