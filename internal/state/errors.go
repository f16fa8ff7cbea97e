package state

import (
	"errors"
	"fmt"

	"github.com/imkit-import/imkit-import/internal/problem"
)

// ErrRefused is the kind of error for a file that could be reached, but would be
// unsafe to use. It has been left as it was.
var ErrRefused = errors.New("the state is refused")

func refuse(path, why, cure string) error {
	return &problem.Error{Kind: ErrRefused, Cause: fmt.Sprintf("the state %s %s", path, why), Cure: cure}
}

func damaged(path string) error {
	return refuse(path, "is damaged", "restore it from a backup, or move it away: the next run then sends every token again, "+
		"and does not know of users who left before it")
}

func foreign(path string) error {
	return refuse(path, "is not a state file of imkit-import, or its start is damaged", "give --state a path of its own")
}

func unwritable(path string, err error) error {
	return problem.New(fmt.Sprintf("cannot write the state %s: %v", path, err), "check that its folder exists, is writable and has room")
}
