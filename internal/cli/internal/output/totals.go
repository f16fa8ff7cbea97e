package output

import (
	"cmp"
	"errors"
	"io"
	"os"
	"path/filepath"

	"github.com/imkit-import/imkit-import/internal/summary"
)

// checkTotalsWritable tries what writing the summary and the metrics will need,
// and leaves the last run's files in place.
func (d Destinations) checkTotalsWritable() error {
	if IsSpecial(d.Metrics) {
		return notUnderstood("--metrics", d.Metrics, "give the path of a plain file")
	}
	for _, path := range []string{d.Summary, d.Metrics} {
		if path == "" || path == StandardStream || IsSpecial(path) {
			continue
		}
		if info, err := os.Stat(path); err == nil && info.IsDir() {
			return cannotWrite(path, errors.New("it is a folder"))
		}
		temp, err := createBeside(resolved(path))
		if err == nil {
			err = cmp.Or(proveRoom(temp), temp.Close(), os.Remove(temp.Name()))
		}
		if err != nil {
			return cannotWrite(path, err)
		}
	}
	return nil
}

// WriteMetrics does nothing if no metrics are asked for.
func (d Destinations) WriteMetrics(outcome *summary.Run) error {
	if path := d.Metrics; path != "" && !IsSpecial(path) {
		if err := outcome.WriteMetrics(resolved(path)); err != nil {
			return cannotWrite(path, err)
		}
	}
	return nil
}

// WriteSummary does nothing if no summary is asked for.
func (d Destinations) WriteSummary(outcome *summary.Run) (err error) {
	path := d.Summary
	switch {
	case path == "":
	case path == StandardStream:
		err = outcome.WriteJSON(d.Stdout)
	case IsSpecial(path):
		var out *outFile
		if out, err = createPrivate(path, 0); err == nil {
			return cmp.Or(outcome.WriteJSON(out), out.close())
		}
	default:
		err = replaceFile(resolved(path), outcome.WriteJSON)
	}
	if err != nil {
		return cannotWrite(path, err)
	}
	return nil
}

// replaceFile never lets a reader see half a file.
func replaceFile(path string, write func(io.Writer) error) error {
	temp, err := createBeside(path)
	if err != nil {
		return err
	}
	if err = cmp.Or(write(temp), temp.Close()); err == nil {
		err = os.Rename(temp.Name(), path)
	}
	if err != nil {
		_ = os.Remove(temp.Name())
	}
	return err
}

func createBeside(path string) (*os.File, error) {
	return os.CreateTemp(filepath.Dir(path), ".imkit-import-*")
}
