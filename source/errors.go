package source

import (
	"errors"
	"fmt"
	"io/fs"

	"github.com/imkit-import/imkit-import/internal/problem"
)

// ErrChanged means that the file was written to after it was opened.
var ErrChanged = errors.New("the file changed while it was in use")

var (
	errChanged = &problem.Error{
		Cause: ErrChanged.Error(), Kind: ErrChanged,
		Cure: "let the export finish first: write it under another name, then rename it",
	}
	errNoRows = &problem.Error{Cause: "there are no rows", Cure: "check that the export succeeded"}
)

// inFile puts the file's name on err.
func inFile(name string, err error) error {
	if err == nil {
		return nil
	}
	if known, ok := errors.AsType[*problem.Error](err); ok {
		named := *known
		named.File = name
		return &named
	}
	cause := err
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		cause = pathErr.Err
	}
	return &problem.Error{File: name, Cause: cause.Error(), Cure: "give the path of a readable file, or - for standard input", Kind: err}
}

func errTooLong(line int) error {
	return &problem.Error{
		Line: line, Cause: "a record is longer than the limit of 1 MiB",
		Cure: "check that each user has a line or an object of their own, and leave large columns out of the export",
	}
}

func errTooDeep(line int) error {
	return &problem.Error{
		Line: line, Cause: fmt.Sprintf("JSON is nested deeper than the limit of %d", maxJSONDepth),
		Cure: "export one flat object for each user",
	}
}
