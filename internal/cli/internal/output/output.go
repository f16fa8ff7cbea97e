// Package output writes the files of a run: the reports, the rejects, the summary and
// the metrics. It makes sure that none of them overwrites another file of the run.
package output

import (
	"cmp"
	"errors"
	"io"

	"github.com/imkit-import/imkit-import/internal/problem"
)

// StandardStream is the path that means standard input or output.
const StandardStream = "-"

// ErrBadPath is the kind of error for a path that must not be used, whatever the disk allows.
var ErrBadPath = errors.New("bad path")

// Destinations holds the paths to write. An empty one is not written, but without
// Reports there is one under a default name.
type Destinations struct {
	Reports                   []string
	Rejects, Summary, Metrics string
	Stdout                    io.Writer
}

// Check finds early what can be found without replacing a file.
func (d Destinations) Check() error { return cmp.Or(d.checkReportNames(), d.checkTotalsWritable()) }

func badPath(cause, cure string) error {
	return &problem.Error{Kind: ErrBadPath, Cause: cause, Cure: cure}
}

func notUnderstood(flag, path, cure string) error {
	err := problem.BadOption(flag, path, cure)
	err.Kind = ErrBadPath
	return err
}
