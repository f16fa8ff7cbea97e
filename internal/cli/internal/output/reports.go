package output

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/imkit-import/imkit-import/importer"
	"github.com/imkit-import/imkit-import/internal/summary"
	"github.com/imkit-import/imkit-import/report"
)

const (
	extCSV   = ".csv"
	extJSONL = ".jsonl"
	extHTML  = ".html"
)

// reportFormat returns "" for a path whose format cannot be told.
func reportFormat(path string) string {
	switch ext := strings.ToLower(filepath.Ext(path)); {
	case ext == extCSV || ext == extJSONL || ext == extHTML:
		return ext
	case path == StandardStream:
		return extJSONL
	case IsSpecial(path):
		return extCSV
	}
	return ""
}

func (d Destinations) checkReportNames() error {
	for _, path := range d.Reports {
		if reportFormat(path) == "" {
			return notUnderstood("--report", path, "end the path in .csv, .jsonl or .html, or give - for JSON Lines on standard output")
		}
	}
	return nil
}

// Reports hands each result to every report. One that fails is dropped, and the
// others are completed.
type Reports struct {
	writers []report.Writer
	files   []*outFile // of every report
	pages   []*outFile
	rejects *outFile
}

// OpenReports creates the reports and the rejects, and adds their names to outcome.
func (d Destinations) OpenReports(outcome *summary.Run) (_ *Reports, err error) {
	r := &Reports{writers: []report.Writer{outcome.Tally}}
	defer func() {
		if err != nil {
			_ = r.closeFiles()
		}
	}()
	paths := d.Reports
	if len(paths) == 0 {
		paths = []string{""}
	}
	for _, path := range paths {
		out, err := d.createReport(path, outcome.Started)
		if err != nil {
			return nil, err
		}
		r.files = append(r.files, out)
		switch reportFormat(cmp.Or(path, out.name)) {
		case extHTML:
			r.pages = append(r.pages, out)
			continue
		case extJSONL:
			r.writers = append(r.writers, report.NewJSONLines(out))
		default:
			r.writers = append(r.writers, report.NewCSV(out))
		}
		outcome.Reports = append(outcome.Reports, out.name)
	}
	if path := d.Rejects; path != "" {
		if r.rejects, err = createPrivate(path, os.O_TRUNC); err != nil {
			return nil, cannotWrite(path, err)
		}
	}
	return r, nil
}

// createReport takes "" for the default name, which never replaces a file.
func (d Destinations) createReport(path string, started time.Time) (out *outFile, err error) {
	switch path {
	case StandardStream:
		return &outFile{name: "standard output", w: d.Stdout}, nil
	case "":
		stem := "import-report-" + started.UTC().Format("20060102T150405Z")
		path = stem + extCSV
		for n := 2; ; n++ {
			if out, err = createPrivate(path, os.O_EXCL); !errors.Is(err, fs.ErrExist) {
				break
			}
			path = fmt.Sprintf("%s-%d%s", stem, n, extCSV)
		}
	default:
		out, err = createPrivate(path, os.O_TRUNC)
	}
	if err != nil {
		return nil, cannotWrite(path, err)
	}
	return out, nil
}

// Names lists every report.
func (r *Reports) Names() (names []string) {
	for _, out := range r.files {
		names = append(names, out.name)
	}
	return names
}

// Output is what the importer writes to.
func (r *Reports) Output() importer.Output {
	out := importer.Output{Report: r}
	if r.rejects != nil {
		out.Rejects = r.rejects
	}
	return out
}

func (r *Reports) Write(result report.Result) error {
	return r.each(func(w report.Writer) error { return w.Write(result) })
}

func (r *Reports) Flush() error { return r.each(report.Writer.Flush) }

func (r *Reports) each(use func(report.Writer) error) (first error) {
	for i, w := range r.writers {
		if w == nil {
			continue
		}
		if err := use(w); err != nil {
			r.writers[i], first = nil, cmp.Or(first, err)
		}
	}
	return first
}

// Close writes the pages, which need the whole outcome. A nil r has nothing to close.
func (r *Reports) Close(outcome *summary.Run) (first error) {
	if r == nil {
		return nil
	}
	for _, page := range r.pages {
		buffered := bufio.NewWriter(page)
		first = cmp.Or(first, outcome.WriteHTML(buffered), buffered.Flush())
	}
	return cmp.Or(first, r.closeFiles())
}

func (r *Reports) closeFiles() (first error) {
	for _, out := range r.files {
		first = cmp.Or(first, out.close())
	}
	if r.rejects != nil {
		first = cmp.Or(first, r.rejects.close())
	}
	return first
}
