package state

import "fmt"

// Error says why a state file cannot be used.
type Error struct {
	// Refused means that the file could be reached, but using it would be unsafe.
	// It has been left as it was.
	Refused     bool
	cause, cure string
}

func (e *Error) Error() string { return e.cause }

// Hint states the cure.
func (e *Error) Hint() string { return e.cure }

func refuse(path, why, cure string) *Error {
	return &Error{Refused: true, cause: fmt.Sprintf("the state %s %s", path, why), cure: cure}
}

func damaged(path string) *Error {
	return refuse(path, "is damaged", "restore it from a backup, or move it away: the next run then sends every token again, "+
		"and does not know of users who left before it")
}

func foreign(path string) *Error {
	return refuse(path, "is not a state file of imkit-import, or its start is damaged", "give --state a path of its own")
}

func unwritable(path string, err error) *Error {
	return &Error{
		cause: fmt.Sprintf("cannot write the state %s: %v", path, err),
		cure:  "check that its folder exists, is writable and has room",
	}
}
