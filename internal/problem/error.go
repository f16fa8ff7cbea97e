// Package problem names what can go wrong: the code of a row, with its meaning and
// cure, and the error that ends a run.
package problem

import (
	"errors"
	"fmt"
)

// Error says what failed, and what to do about it.
type Error struct {
	File string // where it happened, if in a file
	Line int    // shown only with a File

	Cause, Cure string
	// Kind, if not nil, is what [errors.Is] sees.
	Kind error
}

// New returns an error of no particular kind or place.
func New(cause, cure string) *Error { return &Error{Cause: cause, Cure: cure} }

// BadOption is the error for a value that a flag does not take.
func BadOption(flag, value, cure string) *Error {
	return New(fmt.Sprintf("%s %q is not understood", flag, value), cure)
}

func (e *Error) Error() string {
	switch {
	case e.File == "":
		return e.Cause
	case e.Line == 0:
		return e.File + ": " + e.Cause
	}
	return fmt.Sprintf("%s:%d: %s", e.File, e.Line, e.Cause)
}

// Hint returns the cure. Other programs rely on this method, since they cannot name this type.
func (e *Error) Hint() string { return e.Cure }

func (e *Error) Unwrap() error { return e.Kind }

// Hint returns the cure that err carries, or "".
func Hint(err error) string {
	var hinted interface{ Hint() string }
	if errors.As(err, &hinted) {
		return hinted.Hint()
	}
	return ""
}

// ErrGuard is the kind of error for a run that is refused before any write.
var ErrGuard = errors.New("refused by a guard")
