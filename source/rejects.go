package source

import (
	"io"

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/csvfile"
	"github.com/imkit-import/imkit-import/source/internal/record"
)

// Rejects writes rows as the input had them, tokens included, each with a reason.
// The result is JSON Lines for JSON, and UTF-8 CSV for CSV or a workbook. It can be
// read with the same [Options].
type Rejects struct{ writer record.RejectWriter }

// Rejects starts a rejects file for the rows of f.
func (f *File) Rejects(w io.Writer) *Rejects { return &Rejects{f.layout.NewRejects(w)} }

// Write adds a row that [File.Rows] yielded, and ignores any other.
func (r *Rejects) Write(row Row, reason string) error {
	if row.original == "" {
		return nil
	}
	return r.writer.Write(row.original, reason)
}

// Flush writes what is buffered.
func (r *Rejects) Flush() error { return r.writer.Flush() }

// errEmptyFile names both causes, because a JSON rejects file without rows has no bytes.
var errEmptyFile = &problem.Error{
	Kind: record.ErrNoRows, Cause: "the file is empty",
	Cure: record.ErrNoRows.Cure + "; if this is a rejects file, there is nothing to import",
}

// errNoRows tells a rejects file that has only its header from an export that failed.
func errNoRows(layout record.Layout) error {
	if csv, isCSV := layout.(*csvfile.Layout); isCSV {
		if _, mapping := csv.Describe(); mapping.IsRejects {
			return &problem.Error{Kind: record.ErrNoRows, Cause: "this rejects file has no rows", Cure: "there is nothing to import; you can delete the file"}
		}
	}
	return record.ErrNoRows
}
