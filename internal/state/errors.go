package state

import (
	"errors"
	"fmt"
	"io/fs"
	"syscall"

	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/imkit-import/imkit-import/internal/problem"
)

// ErrRefused is the kind of error for a file that could be reached, but would be
// unsafe to use. It has been left as it was.
var ErrRefused = errors.New("the state is refused")

// ErrInUse is an [ErrRefused] that ends when another run does.
var ErrInUse = fmt.Errorf("%w: it is in use", ErrRefused)

func refuse(path, why, cure string) error {
	return &problem.Error{Kind: ErrRefused, Cause: fmt.Sprintf("the state %s %s", path, why), Cure: cure}
}

func damaged(path string) error {
	return refuse(path, "is damaged", "restore it from a backup, and run once with --repair; or move the file away: the next run then sends "+
		"every token again, and cannot revoke users who have already left")
}

func foreign(path string) error {
	return refuse(path, "is not a state file of imkit-import, or its start is damaged", "give --state a path of its own")
}

func otherServer(path, server, url string) error {
	return refuse(path, fmt.Sprintf("belongs to the server %q, not %q", server, url), "check --url, and keep one state file for each server; "+
		"if this is the same server at a new address, run: imkit-import state move "+problem.ShellWord(path)+" --url "+url)
}

func unwritable(path string, err error) error {
	return problem.New(fmt.Sprintf("cannot write the state %s: %v", path, err), "check that its folder exists, is writable and has room")
}

func unreadable(path string, err error) error {
	err = problem.WithoutPath(err)
	return &problem.Error{Kind: err, Cause: fmt.Sprintf("cannot read the state %s: %v", path, err), Cure: "check the path, and that this account may read the file"}
}

// openError tells damage from a fault of the system, for which failed gives the words.
func openError(path string, err error, failed func(path string, err error) error) error {
	_, isErrno := errors.AsType[syscall.Errno](err)
	_, isPathError := errors.AsType[*fs.PathError](err)
	switch {
	case errors.Is(err, bolterrors.ErrTimeout):
		return &problem.Error{Kind: ErrInUse, Cause: "the state " + path + " is in use by another run",
			Cure: "let that run finish; if runs overlap often, schedule them further apart"}
	case errors.Is(err, syscall.ENOLCK), errors.Is(err, errors.ErrUnsupported):
		return problem.New(fmt.Sprintf("cannot lock the state %s: %v", path, err),
			"keep the state on a local disk or a block volume; some network file systems have no locks")
	case isErrno, isPathError:
		return failed(path, err)
	case errors.Is(err, bolterrors.ErrInvalid):
		return foreign(path)
	}
	return damaged(path)
}
