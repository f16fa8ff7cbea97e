// Package xlsxfile finds the users in a workbook. It writes each row of their sheet
// as a record of CSV, so that headers, filler rows and rejects have one set of rules.
package xlsxfile

import (
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/problem"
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
	width     int // of the widest row that was seen

	counted    bool // a pass has reached the end of the sheet, and set hiddenRows
	hiddenRows int
}

func (l *Layout) Describe() (string, *columns.Mapping) {
	_, shared := l.Layout.Describe()
	chosen := *shared
	if l.hiddenRows > 0 {
		chosen.Notes = append(slices.Clone(chosen.Notes), fmt.Sprintf("hidden or filtered rows are read too: the sheet has %d", l.hiddenRows))
	}
	return fmt.Sprintf("Excel workbook (sheet %s)", quoted(l.sheet)), &chosen
}

func (l *Layout) Records() (record.Reader, error) {
	_, chosen := l.Layout.Describe()
	rows := l.book.Rows(context.Background(), l.sheet)
	writer := newRowWriter(l.delimiter, l.width)
	hidden := 0
	return func() (record.Record, error) {
		row, err := rows.Next()
		for err == nil && row.Number <= l.HeaderEnd() {
			row, err = rows.Next()
		}
		if errors.Is(err, io.EOF) && !l.counted {
			l.counted = true
			l.hiddenRows = hidden
		}
		if err != nil {
			return record.Record{}, err
		}
		if err := refuseUncomputed(row, chosen); err != nil {
			return record.Record{}, err
		}
		markDateAsDamaged(row, chosen.Index[field.ID])
		if row.Hidden {
			hidden++
		}
		return record.Record{Text: writer.text(row), Line: row.Number, EndLine: row.Number}, nil
	}, nil
}

// refuseUncomputed fails if a field's cell has a formula without a stored value. A row of
// such cells would look blank, and its user would be revoked.
func refuseUncomputed(row workbook.Row, chosen *columns.Mapping) error {
	for _, column := range chosen.Index {
		if kindAt(row, column) == workbook.Uncomputed {
			return &problem.Error{
				Line: row.Number, Cause: "cell " + workbook.CellName(column, row.Number) + " has a formula, but the workbook does not store its value",
				Cure: "open the workbook in Excel or LibreOffice, and save it",
			}
		}
	}
	return nil
}

// markDateAsDamaged handles an id, such as 3-12, that the spreadsheet took for a date.
// It puts an error value there, so that the row is reported as having a damaged id.
func markDateAsDamaged(row workbook.Row, idColumn int) {
	if kindAt(row, idColumn) == workbook.Date {
		row.Cells[idColumn].Text = "#VALUE!"
	}
}

func kindAt(row workbook.Row, column int) workbook.Kind {
	if column < 0 || column >= len(row.Cells) {
		return workbook.Ordinary
	}
	return row.Cells[column].Kind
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
