package history

import (
	"bytes"
	"cmp"
	"os"
	"slices"
	"time"

	"github.com/imkit-import/imkit-import/internal/outline"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/report"
)

// kinds has what follows the time in a dated name.
var kinds = map[outline.Scope]string{outline.Whole: "", outline.Trial: "_trial", outline.Partial: "_partial", outline.Only: "_only"}

// Run is one run's part of the history. It is a [report.Writer], and [Run.End] and then
// [Run.WritePage] complete it.
//
// A real run writes its rows under a dated name from the start, so that a kill leaves a
// record. The file goes again if it turns out to tell nothing new.
type Run struct {
	folder Folder
	scope  outline.Scope
	isReal bool
	began  time.Time

	stem    string // of the file that the rows go to
	file    *os.File
	rows    report.Writer
	hasNews bool
	// pageStems are the names that the page gets. sameAs, if not empty, is the earlier run that stands for this one.
	pageStems []string
	sameAs    string
}

// Begin makes the folder if there is none. A run that is not real is a plan or a dry run.
func (f Folder) Begin(scope outline.Scope, isReal bool) (_ *Run, err error) {
	if err := os.MkdirAll(string(f), 0o700); err != nil {
		return nil, f.failure(err)
	}
	r := &Run{folder: f, scope: scope, isReal: isReal, began: time.Now(), stem: planStem}
	if isReal {
		r.file, r.stem, err = f.createDated(r.began, kinds[scope])
	} else {
		r.file, err = os.OpenFile(f.path(planStem+extCSV), os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	}
	if err != nil {
		return nil, f.failure(err)
	}
	r.rows = report.NewCSV(r.file)
	return r, nil
}

// Write leaves out a row that is unchanged, or inactive as before.
func (r *Run) Write(result report.Result) error {
	if isIdle(result.Status, result.Code) {
		return nil
	}
	// A leaver who is not ours is told of only once.
	r.hasNews = r.hasNews || slices.Contains(writes, result.Status) || result.Code == string(problem.NotOurs)
	return r.folder.failure(r.rows.Write(result))
}

var writes = []report.Status{report.Created, report.Updated, report.Revoked}

func isIdle(status report.Status, code string) bool {
	return status == report.Unchanged || status == report.Skipped && code == string(problem.Inactive)
}

// Flush writes the rows that are buffered.
func (r *Run) Flush() error { return r.folder.failure(r.rows.Flush()) }

// End completes the CSV files. stoppedBy, if not empty, is the error that ended the run. It
// gets a last row, so that a failed night cannot pass for an idle one.
func (r *Run) End(stoppedBy string) error {
	var lastRowErr error
	if stoppedBy != "" {
		lastRowErr = r.rows.Write(report.Result{Status: report.NotAttempted, Code: string(problem.RunStopped), Message: stoppedBy})
	}
	r.pageStems = []string{r.stem}
	if err := cmp.Or(lastRowErr, r.rows.Flush(), r.file.Close()); err != nil || !r.isReal {
		return r.folder.failure(err)
	}
	return r.folder.failure(r.keep())
}

func (r *Run) keep() error {
	if err := r.folder.prune(r.began); err != nil {
		return err
	}
	if r.scope == outline.Whole {
		if err := r.folder.copy(r.stem+extCSV, latestStem+extCSV); err != nil {
			return err
		}
		r.pageStems = append(r.pageStems, latestStem)
	}
	if r.hasNews || r.scope == outline.Only {
		return nil
	}
	last, isSame := r.compareWithLast()
	if !isSame {
		return nil
	}
	r.sameAs, r.pageStems = last, r.pageStems[1:]
	r.stem = ""
	return os.Remove(r.file.Name())
}

// compareWithLast reports whether the run has the problems of the last run of its kind. Each
// change of them is kept, so the newest dated file has those, and if there is none, there were none.
func (r *Run) compareWithLast() (lastStem string, isSame bool) {
	files, err := r.folder.dated()
	var before problemSet
	for _, file := range slices.Backward(files) {
		// A wrong clock can leave a file in the future.
		if file.kind == kinds[r.scope] && file.ext == extCSV && file.stem < r.stem {
			lastStem = file.stem
			before, err = r.folder.problemsIn(lastStem)
			break
		}
	}
	now, ownErr := r.folder.problemsIn(r.stem)
	return lastStem, cmp.Or(err, ownErr) == nil && now == before
}

// Report is the path of a CSV file that has the run's problems. No later run replaces it, unless
// this is a plan. It is empty for a run that had no news and no problem.
func (r *Run) Report() string {
	if stem := cmp.Or(r.stem, r.sameAs); stem != "" {
		return r.folder.path(stem + extCSV)
	}
	return ""
}

// Page is the path of the page that goes with [Run.Report].
func (r *Run) Page() string { return r.folder.path(cmp.Or(r.stem, r.sameAs) + extHTML) }

// Written returns the paths of the files that the run leaves.
func (r *Run) Written() (paths []string) {
	if len(r.pageStems) > 0 {
		stem := r.pageStems[0]
		paths = []string{r.folder.path(stem + extHTML), r.folder.path(stem + extCSV)}
	}
	return paths
}

// WritePage stores the run's page beside each of its CSV files.
func (r *Run) WritePage(page []byte) error {
	for _, stem := range r.pageStems {
		if err := r.folder.replace(stem+extHTML, bytes.NewReader(page)); err != nil {
			return r.folder.failure(err)
		}
	}
	return nil
}
