// Package xlsxfile finds the users in a workbook. It writes each row of their sheet
// as a record of CSV, so that headers, filler rows and rejects have one set of rules.
package xlsxfile

import (
	"bytes"
	"cmp"
	"context"
	"encoding/csv"
	"fmt"
	"slices"
	"strings"

	"github.com/imkit-import/imkit-import/source/internal/columns"
	"github.com/imkit-import/imkit-import/source/internal/csvfile"
	"github.com/imkit-import/imkit-import/source/internal/record"
	"github.com/imkit-import/imkit-import/source/internal/workbook"
)

// Layout is the [record.Layout] of one sheet.
type Layout struct {
	*csvfile.Layout
	book      *workbook.Book
	sheet     workbook.Sheet
	delimiter byte

	totals []workbook.Range
	notes  []string
	unread string    // for [columns.Mapping]
	found  *findings // nil until a pass has reached the end of the sheet
}

func (l *Layout) Describe() (string, *columns.Mapping) {
	_, shared := l.Layout.Describe()
	chosen := *shared
	found := cmp.Or(l.found, &findings{})
	chosen.Notes = slices.Concat(chosen.Notes, found.notes(), l.notes)
	chosen.Unread = cmp.Or(chosen.Unread, found.unread(), l.unread)
	return fmt.Sprintf("Excel workbook (sheet %s)", quoted(l.sheet)), &chosen
}

func (l *Layout) Records() (record.Reader, error) {
	_, chosen := l.Layout.Describe()
	rows := l.book.Rows(context.Background(), l.sheet)
	p := &pass{layout: l, chosen: chosen, rows: rows, writer: newRowWriter(l.delimiter, l.Width())}
	return p.next, nil
}

// rowWriter turns rows into CSV. It adds empty cells to a row that is shorter than width,
// as a spreadsheet does when it saves CSV.
type rowWriter struct {
	width int
	buf   bytes.Buffer
	csv   *csv.Writer // writes to buf
}

func newRowWriter(delimiter byte, width int) *rowWriter {
	w := &rowWriter{width: width}
	w.csv = csv.NewWriter(&w.buf)
	w.csv.Comma = rune(delimiter)
	return w
}

func (w *rowWriter) text(row workbook.Row) string {
	cells := make([]string, max(len(row.Cells), w.width))
	for i, cell := range row.Cells {
		cells[i] = cell.Text
	}
	w.buf.Reset()
	_ = w.csv.Write(cells) // The delimiter is valid, and a buffer cannot fail.
	w.csv.Flush()
	return strings.TrimSuffix(w.buf.String(), "\n")
}
