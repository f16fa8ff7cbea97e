package cli

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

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
	case path == standardStream:
		return extJSONL
	case isSpecial(path):
		return extCSV
	}
	return ""
}

func (j *job) checkReportNames() error {
	for _, path := range j.flags.reports {
		if reportFormat(path) == "" {
			return badFlag("--report", path, "end the path in .csv, .jsonl or .html, or give - for JSON Lines on standard output")
		}
	}
	return nil
}

// reports hands each result to every report. One that fails is dropped, and the
// others are completed.
type reports struct {
	writers []report.Writer
	files   []*outFile // of every report
	pages   []*outFile
	rejects *outFile
}

func (j *job) openReports() (_ *reports, err error) {
	r := &reports{writers: []report.Writer{j.outcome.Tally}}
	defer func() {
		if err != nil {
			_ = r.closeFiles()
		}
	}()
	paths := j.flags.reports
	if len(paths) == 0 {
		paths = []string{""}
	}
	for _, path := range paths {
		out, err := j.createReport(path)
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
		j.outcome.Reports = append(j.outcome.Reports, out.name)
	}
	if path := j.flags.rejects; path != "" {
		if r.rejects, err = createPrivate(path, os.O_TRUNC); err != nil {
			return nil, cannotWrite(path, err)
		}
	}
	return r, nil
}

// createReport takes "" for the default name, which never replaces a file.
func (j *job) createReport(path string) (out *outFile, err error) {
	switch path {
	case standardStream:
		return &outFile{name: "standard output", w: j.env.Stdout}, nil
	case "":
		stem := "import-report-" + j.outcome.Started.UTC().Format("20060102T150405Z")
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

func (r *reports) output() importer.Output {
	out := importer.Output{Report: r}
	if r.rejects != nil {
		out.Rejects = r.rejects
	}
	return out
}

func (r *reports) Write(result report.Result) error {
	return r.each(func(w report.Writer) error { return w.Write(result) })
}

func (r *reports) Flush() error { return r.each(report.Writer.Flush) }

func (r *reports) each(use func(report.Writer) error) (first error) {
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

// close writes the pages, which need the whole outcome. A nil r has nothing to close.
func (r *reports) close(outcome *summary.Run) (first error) {
	if r == nil {
		return nil
	}
	for _, page := range r.pages {
		buffered := bufio.NewWriter(page)
		first = cmp.Or(first, outcome.WriteHTML(buffered), buffered.Flush())
	}
	return cmp.Or(first, r.closeFiles())
}

func (r *reports) closeFiles() (first error) {
	for _, out := range r.files {
		first = cmp.Or(first, out.close())
	}
	if r.rejects != nil {
		first = cmp.Or(first, r.rejects.close())
	}
	return first
}
