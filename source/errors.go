package source

import (
	"errors"
	"fmt"
	"io/fs"
)

// ErrChanged means that the file was written to after it was opened.
var ErrChanged = errors.New("the file changed while it was in use")

var (
	errChanged = &fileError{
		cause: ErrChanged.Error(), wrapped: ErrChanged,
		hint: "let the export finish first: write it under another name, then rename it",
	}
	errNoRows = &fileError{cause: "there are no rows", hint: "check that the export succeeded"}
)

// fileError is a fault of the file as a whole, or of the options.
type fileError struct {
	name    string
	line    int
	cause   string
	hint    string
	wrapped error
}

func (e *fileError) Error() string {
	switch {
	case e.name == "":
		return e.cause
	case e.line == 0:
		return e.name + ": " + e.cause
	}
	return fmt.Sprintf("%s:%d: %s", e.name, e.line, e.cause)
}

func (e *fileError) Hint() string  { return e.hint }
func (e *fileError) Unwrap() error { return e.wrapped }

// inFile puts the file's name on err.
func inFile(name string, err error) error {
	if err == nil {
		return nil
	}
	if known, ok := errors.AsType[*fileError](err); ok {
		named := *known
		named.name = name
		return &named
	}
	cause := err
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		cause = pathErr.Err
	}
	return &fileError{name: name, cause: cause.Error(), hint: "give the path of a readable file, or - for standard input", wrapped: err}
}

func errTooLong(line int) error {
	return &fileError{
		line: line, cause: "a record is longer than the limit of 1 MiB",
		hint: "check that each user has a line or an object of their own, and leave large columns out of the export",
	}
}

func errTooDeep(line int) error {
	return &fileError{
		line: line, cause: fmt.Sprintf("JSON is nested deeper than the limit of %d", maxJSONDepth),
		hint: "export one flat object for each user",
	}
}
