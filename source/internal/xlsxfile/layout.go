// Package xlsxfile finds the users in a workbook. It writes each row of their sheet
// as a record of CSV, so that headers, filler rows and rejects have one set of rules.
package xlsxfile

import (
	"context"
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
	book   *workbook.Book
	sheet  workbook.Sheet
	writer rowWriter

	counted    bool // whether a pass has reached the end of the sheet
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
	rows, writer, hidden := l.book.Rows(context.Background(), l.sheet), l.writer, 0
	return func() (record.Record, error) {
		row, err := rows.Next()
		for err == nil && row.Number <= l.HeaderEnd() {
			row, err = rows.Next()
		}
		if errors.Is(err, io.EOF) && !l.counted {
			l.counted, l.hiddenRows = true, hidden
		}
		if err == nil {
			err = checkKinds(row, chosen)
		}
		if err != nil {
			return record.Record{}, err
		}
		if row.Hidden {
			hidden++
		}
		return record.Record{Text: writer.text(row), Line: row.Number, EndLine: row.Number}, nil
	}, nil
}

// checkKinds deals with the cells whose text would hide a fault. A row of formulas
// without values would pass for blank, and its user would be revoked.
func checkKinds(row workbook.Row, chosen *columns.Mapping) error {
	for f, column := range chosen.Index {
		if column < 0 || column >= len(row.Cells) {
			continue
		}
		switch cell := &row.Cells[column]; {
		case cell.Kind == workbook.Uncomputed:
			return &problem.Error{
				Line: row.Number, Cause: "cell " + workbook.Place(column, row.Number) + " has a formula, but the workbook does not store its value",
				Cure: "open the workbook in Excel or LibreOffice, and save it",
			}
		case cell.Kind == workbook.Date && field.Field(f) == field.ID:
			cell.Text = "#VALUE!" // the spreadsheet took an id such as 3-12 for a date
		}
	}
	return nil
}

// rowWriter writes rows as CSV. It fills them to one width, as a spreadsheet does.
type rowWriter struct {
	delimiter byte
	width     int
	buf       []byte
}

func (w *rowWriter) text(row workbook.Row) string {
	w.buf = w.buf[:0]
	for i := range max(len(row.Cells), w.width) {
		if i > 0 {
			w.buf = append(w.buf, w.delimiter)
		}
		if i >= len(row.Cells) {
			continue
		}
		text := row.Cells[i].Text
		if strings.IndexByte(text, w.delimiter) >= 0 || strings.ContainsAny(text, "\"\r\n") {
			text = `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
		}
		w.buf = append(w.buf, text...)
	}
	return string(w.buf)
}
