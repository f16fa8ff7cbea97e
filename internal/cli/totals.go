package cli

import (
	"cmp"
	"errors"
	"io"
	"os"
	"path/filepath"
)

// checkTotalsWritable tries what writing the summary and the metrics will need,
// and leaves the last run's files in place.
func (j *job) checkTotalsWritable() error {
	if isSpecial(j.flags.metrics) {
		return badFlag("--metrics", j.flags.metrics, "give the path of a plain file")
	}
	for _, path := range []string{j.flags.summary, j.flags.metrics} {
		if path == "" || path == standardStream || isSpecial(path) {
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

func (j *job) writeMetrics() error {
	if path := j.flags.metrics; path != "" && !isSpecial(path) {
		if err := j.outcome.WriteMetrics(resolved(path)); err != nil {
			return cannotWrite(path, err)
		}
	}
	return nil
}

func (j *job) writeSummary() (err error) {
	path := j.flags.summary
	switch {
	case path == "":
	case path == standardStream:
		err = j.outcome.WriteJSON(j.env.Stdout)
	case isSpecial(path):
		var out *outFile
		if out, err = createPrivate(path, 0); err == nil {
			return cmp.Or(j.outcome.WriteJSON(out), out.close())
		}
	default:
		err = replaceFile(resolved(path), j.outcome.WriteJSON)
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
