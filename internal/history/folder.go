// Package history keeps a job's reports in a folder: those of the newest whole run, of the
// newest plan, and of each run that is worth keeping, under its date and time.
package history

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"time"

	"github.com/imkit-import/imkit-import/internal/problem"
)

const (
	keptDays   = 90
	timeLayout = "2006-01-02_150405"

	latestStem = "latest"
	planStem   = "plan"
	extCSV     = ".csv"
	extHTML    = ".html"
)

// datedName has the time, the kind of run and the extension.
var datedName = regexp.MustCompile(`^(\d{4}-\d\d-\d\d_\d{6})(|_trial|_partial|_only)(\.csv|\.html)$`)

// Folder is the path of a history.
type Folder string

// FixedPaths returns the files that runs replace.
func (f Folder) FixedPaths() []string {
	return []string{f.path(latestStem + extCSV), f.path(latestStem + extHTML), f.path(planStem + extCSV), f.path(planStem + extHTML)}
}

func (f Folder) path(name string) string { return string(f) + string(filepath.Separator) + name }

// datedFile is a report that is kept under its run's local time.
type datedFile struct {
	stem, kind, ext string
	time            time.Time
}

// dated lists the dated files, oldest first. A folder that does not exist has none.
func (f Folder) dated() (files []datedFile, err error) {
	entries, err := os.ReadDir(string(f))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	for _, entry := range entries {
		parts := datedName.FindStringSubmatch(entry.Name())
		if parts == nil || !entry.Type().IsRegular() {
			continue
		}
		if at, err := time.ParseInLocation(timeLayout, parts[1], time.Local); err == nil {
			files = append(files, datedFile{stem: parts[1] + parts[2], kind: parts[2], ext: parts[3], time: at})
		}
	}
	return files, err
}

// prune removes the dated files that are too old.
func (f Folder) prune(now time.Time) error {
	files, err := f.dated()
	for _, file := range files {
		if file.time.Before(now.AddDate(0, 0, -keptDays)) {
			err = cmp.Or(err, os.Remove(f.path(file.stem+file.ext)))
		}
	}
	return err
}

// createDated never replaces a file. If any run has the time in its name, this one takes the
// next second, so that the names keep the order of the runs.
func (f Folder) createDated(at time.Time, kind string) (_ *os.File, stem string, err error) {
	files, err := f.dated()
	if err != nil {
		return nil, "", err
	}
	for _, file := range files {
		if file.time.Unix() == at.Unix() {
			at = at.Add(time.Second)
		}
	}
	for ; ; at = at.Add(time.Second) {
		stem = at.Format(timeLayout) + kind
		file, err := os.OpenFile(f.path(stem+extCSV), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
		if !errors.Is(err, fs.ErrExist) {
			return file, stem, err
		}
	}
}

// replace writes a file under another name first, so that no reader sees half of it.
func (f Folder) replace(name string, content io.Reader) error {
	temp, err := os.CreateTemp(string(f), ".imkit-import-*")
	if err != nil {
		return err
	}
	defer func() { _ = os.Remove(temp.Name()) }()
	_, writeErr := io.Copy(temp, content)
	if err := cmp.Or(writeErr, temp.Close()); err != nil {
		return err
	}
	return os.Rename(temp.Name(), f.path(name))
}

func (f Folder) copy(from, to string) error {
	file, err := os.Open(f.path(from))
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	return f.replace(to, file)
}

// failure gives err a cure. It is nil if err is.
func (f Folder) failure(err error) error {
	if err == nil {
		return nil
	}
	return problem.New(fmt.Sprintf("cannot keep the history in %s: %v", f, err),
		"check that it is a folder which this account may write to, that it has room, and that no program has a report open")
}
