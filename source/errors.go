package source

import (
	"errors"
	"io/fs"

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/text"
)

// ErrChanged means that the file was written to after it was opened.
var ErrChanged = text.ErrChanged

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
