package cli

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"io/fs"
	"os"

	"github.com/imkit-import/imkit-import/internal/summary"
)

// destinations has the paths that a run writes to. An empty path is not written. If no
// report or history is named, the run writes a report under a default name.
type destinations struct {
	reports                   []string
	rejects, summary, metrics string
	history, metricsLabel     string
	stdout                    io.Writer
}

// check finds a bad path before the run starts. It leaves the last run's files in place.
func (d destinations) check() error {
	for _, path := range d.reports {
		if reportFormat(path) == "" {
			return badFlag("--report", path, "end the path in .csv, .jsonl or .html, or give - for JSON Lines on standard output")
		}
	}
	if isDeviceOrPipe(d.metrics) {
		return badFlag("--metrics", d.metrics, "give the path of a plain file")
	}
	for _, path := range []string{d.summary, d.metrics} {
		if path == "" || path == standardStream || isDeviceOrPipe(path) {
			continue
		}
		if err := checkReplaceable(realPath(path)); err != nil {
			return cannotWrite(path, err)
		}
	}
	return nil
}

// sparingOtherFiles drops the path of the summary or the metrics if some other kind of file
// is there. Without the settings, we cannot tell if that file is the input, the key or the state.
func (d destinations) sparingOtherFiles() destinations {
	if containsOtherData(d.summary, `"exit_code":`) {
		d.summary = ""
	}
	if containsOtherData(d.metrics, "imkit_import_exit_code") {
		d.metrics = ""
	}
	return d
}

// containsOtherData reports whether path is a file that is not empty, and does not have
// ourText near its start.
func containsOtherData(path, ourText string) bool {
	if path == standardStream || isDeviceOrPipe(path) {
		return false
	}
	start, err := readAtMost(path, 8<<10)
	if err != nil {
		return !errors.Is(err, fs.ErrNotExist)
	}
	return len(start) > 0 && !bytes.Contains(start, []byte(ourText))
}

// writeMetrics does nothing if no metrics are asked for, or if check refuses their path.
func (d destinations) writeMetrics(outcome *summary.Run) error {
	if d.metrics == "" || isDeviceOrPipe(d.metrics) {
		return nil
	}
	outcome.MetricsLabel = d.metricsLabel
	if err := replaceFile(realPath(d.metrics), 0o644, outcome.WriteMetrics); err != nil {
		return cannotWrite(d.metrics, err)
	}
	return nil
}

// writeSummary does nothing if no summary is asked for.
func (d destinations) writeSummary(outcome *summary.Run) (err error) {
	switch {
	case d.summary == "":
		return nil
	case d.summary == standardStream:
		err = outcome.WriteJSON(d.stdout)
	case isDeviceOrPipe(d.summary):
		return appendSummary(d.summary, outcome)
	default:
		err = replaceFile(realPath(d.summary), 0o600, outcome.WriteJSON)
	}
	if err != nil {
		return cannotWrite(d.summary, err)
	}
	return nil
}

func appendSummary(path string, outcome *summary.Run) error {
	out, err := openOutFile(path, os.O_APPEND)
	if err != nil {
		return cannotWrite(path, err)
	}
	writeErr := outcome.WriteJSON(out)
	closeErr := out.close()
	return cmp.Or(writeErr, closeErr)
}
