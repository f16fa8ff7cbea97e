package cli

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/imkit-import/imkit-import/importer"
	"github.com/imkit-import/imkit-import/internal/blocking"
	"github.com/imkit-import/imkit-import/internal/outline"
	"github.com/imkit-import/imkit-import/internal/summary"
	"github.com/imkit-import/imkit-import/report"
)

const (
	extCSV   = ".csv"
	extJSONL = ".jsonl"
	extHTML  = ".html"
)

// reportFormat returns the extension of the format to write to path, or "" if the path
// does not show one.
func reportFormat(path string) string {
	ext := strings.ToLower(filepath.Ext(path))
	switch {
	case ext == extCSV || ext == extJSONL || ext == extHTML:
		return ext
	case path == standardStream:
		return extJSONL
	case isDeviceOrPipe(path):
		return extCSV
	}
	return ""
}

// reportSet is a [report.Writer] that hands each result to every report. A report that
// fails is dropped, and the others are completed.
type reportSet struct {
	writers  []report.Writer // A writer that has failed is nil.
	files    []*outFile      // These are the files of all reports, pages included.
	pages    []*outFile      // These are the HTML reports, which finish writes.
	readable string          // This is the first report that a later run can read, if there is one.
	written  writtenIDs
	plan     outline.Plan
	rejects  *outFile // It is nil without --rejects.
}

// openReports creates the reports and the rejects file. It adds to outcome the names of
// the reports that list every row.
func (d destinations) openReports(ctx context.Context, outcome *summary.Run) (_ *reportSet, err error) {
	r := &reportSet{}
	r.writers = []report.Writer{outcome.Tally, &r.written}
	defer func() {
		if err != nil {
			_ = r.closeFiles()
		}
	}()
	if len(d.reports) == 0 && d.history == "" {
		out, err := createDefaultReport(outcome.Started)
		if err != nil {
			return nil, err
		}
		r.add(out, extCSV, outcome)
	}
	for _, path := range d.reports {
		out, err := d.createReport(ctx, path)
		if err != nil {
			return nil, err
		}
		r.add(out, reportFormat(path), outcome)
	}
	if d.rejects != "" {
		r.rejects, err = createOutput(ctx, d.rejects)
		if err != nil {
			return nil, err
		}
	}
	return r, nil
}

// add takes an open report. Unless it is a page, it lists every row, and outcome gets its name.
func (r *reportSet) add(out *outFile, format string, outcome *summary.Run) {
	r.files = append(r.files, out)
	if format == extHTML {
		r.pages = append(r.pages, out)
		return
	}
	newWriter := report.NewCSV
	if format == extJSONL {
		newWriter = report.NewJSONLines
	}
	r.writers = append(r.writers, newWriter(out))
	outcome.Reports = append(outcome.Reports, out.name)
	if out.file != nil && !isDeviceOrPipe(out.name) {
		r.readable = cmp.Or(r.readable, out.name)
	}
}

func (d destinations) createReport(ctx context.Context, path string) (*outFile, error) {
	if path == standardStream {
		return &outFile{name: "standard output", w: d.stdout}, nil
	}
	return createOutput(ctx, path)
}

// createOutput replaces a file. It waits for the reader of a pipe only until ctx ends.
func createOutput(ctx context.Context, path string) (*outFile, error) {
	create := func() (*outFile, error) {
		out, err := createPrivate(path, os.O_TRUNC)
		if err != nil {
			return nil, cannotWrite(path, err)
		}
		return out, nil
	}
	if isDeviceOrPipe(path) {
		return blocking.Call(ctx, create)
	}
	return create()
}

// createDefaultReport never replaces a file. If the name is taken, it adds -2, -3 and so on.
func createDefaultReport(started time.Time) (*outFile, error) {
	stem := "import-report-" + started.UTC().Format("20060102T150405Z")
	path := stem + extCSV
	for n := 2; ; n++ {
		out, err := createPrivate(path, os.O_EXCL)
		if err == nil {
			return out, nil
		}
		if !errors.Is(err, fs.ErrExist) {
			return nil, cannotWrite(path, err)
		}
		path = fmt.Sprintf("%s-%d%s", stem, n, extCSV)
	}
}

func (r *reportSet) names() (names []string) {
	for _, out := range r.files {
		names = append(names, out.name)
	}
	return names
}

// output returns what the importer writes to.
func (r *reportSet) output() importer.Output {
	out := importer.Output{Report: r}
	if r.rejects != nil {
		out.Rejects = r.rejects
	}
	return out
}

func (r *reportSet) Write(result report.Result) error {
	return r.eachWriter(func(w report.Writer) error { return w.Write(result) })
}

func (r *reportSet) ReadPlan(plan outline.Plan) { r.plan = plan }

func (r *reportSet) Flush() error { return r.eachWriter(report.Writer.Flush) }

// eachWriter calls use on every writer that has not failed yet.
func (r *reportSet) eachWriter(use func(report.Writer) error) (firstErr error) {
	for i, w := range r.writers {
		if w == nil {
			continue
		}
		if err := use(w); err != nil {
			r.writers[i] = nil
			firstErr = cmp.Or(firstErr, err)
		}
	}
	return firstErr
}

// finish writes the HTML reports, which need the whole outcome, and closes every file.
func (r *reportSet) finish(outcome *summary.Run) (firstErr error) {
	for _, page := range r.pages {
		buffered := bufio.NewWriter(page)
		writeErr := outcome.WriteHTML(buffered)
		flushErr := buffered.Flush()
		firstErr = cmp.Or(firstErr, writeErr, flushErr)
	}
	closeErr := r.closeFiles()
	return cmp.Or(firstErr, closeErr)
}

func (r *reportSet) closeFiles() (firstErr error) {
	for _, out := range r.files {
		err := out.close()
		firstErr = cmp.Or(firstErr, err)
	}
	if r.rejects != nil {
		err := r.rejects.close()
		firstErr = cmp.Or(firstErr, err)
	}
	return firstErr
}
