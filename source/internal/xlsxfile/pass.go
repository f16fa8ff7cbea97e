package xlsxfile

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/columns"
	"github.com/imkit-import/imkit-import/source/internal/record"
	"github.com/imkit-import/imkit-import/source/internal/shape"
	"github.com/imkit-import/imkit-import/source/internal/workbook"
)

// pass is one reading of the sheet, from below its header to its end.
type pass struct {
	layout *Layout
	chosen *columns.Mapping
	rows   *workbook.Rows
	writer *rowWriter
	found  findings

	firstZero   [field.Count]int  // the first row in which a field is a [workbook.SuspectZero]
	hasComputed [field.Count]bool // whether any formula of a field has another value
}

// findings is what a pass saw besides the users.
type findings struct {
	hiddenRows  int
	totalsRow   int
	noteBeside  string // the name of the first cell to the right of the header
	tokenBeside string // the name of the first such cell that looks like a token
}

func (p *pass) next() (record.Record, error) {
	row, err := p.rows.Next()
	for err == nil && (row.Number <= p.layout.HeaderEnd() || p.skipTotals(row)) {
		row, err = p.rows.Next()
	}
	if errors.Is(err, io.EOF) {
		return record.Record{}, p.finish()
	}
	if err != nil {
		return record.Record{}, err
	}
	if err := p.checkFormulas(row); err != nil {
		return record.Record{}, err
	}
	if row.Hidden {
		p.found.hiddenRows++
	}
	id := p.cell(row, field.ID)
	id.Text = idText(*id)
	row.Cells = p.withoutNotes(row)
	return record.Record{Text: p.writer.text(row), Line: row.Number, EndLine: row.Number, UnclearID: id.Unclear}, nil
}

// finish returns io.EOF, unless the whole sheet shows a fault.
func (p *pass) finish() error {
	for f, row := range p.firstZero {
		if row > 0 && !p.hasComputed[f] {
			return errUncomputed(p.chosen.Index[f], row)
		}
	}
	if p.layout.found == nil {
		p.layout.found = &p.found
	}
	return io.EOF
}

// cell returns a field's cell, or an empty one if the row has none.
func (p *pass) cell(row workbook.Row, f field.Field) *workbook.Cell {
	column := p.chosen.Index[f]
	if column < 0 || column >= len(row.Cells) {
		return &workbook.Cell{}
	}
	return &row.Cells[column]
}

// skipTotals reports whether the users' table shows its totals in this row, and notes that.
// A user who was typed over the totals is still read.
func (p *pass) skipTotals(row workbook.Row) bool {
	containsID := func(cells workbook.Range) bool { return cells.Contains(p.chosen.Index[field.ID], row.Number) }
	if !slices.ContainsFunc(p.layout.totals, containsID) || p.layout.LooksLikeToken(p.cell(row, field.Token).Text) {
		return false
	}
	p.found.totalsRow = row.Number
	return true
}

// checkFormulas fails if a field's cell has a formula without a stored value. A row of
// such cells would look blank, and its user would be revoked. A stored 0 may be no value
// either, which only the whole column shows.
func (p *pass) checkFormulas(row workbook.Row) error {
	for f := range field.Count {
		switch p.cell(row, f).Formula {
		case workbook.Uncomputed:
			return errUncomputed(p.chosen.Index[f], row.Number)
		case workbook.SuspectZero:
			if p.firstZero[f] == 0 {
				p.firstZero[f] = row.Number
			}
		case workbook.Computed:
			p.hasComputed[f] = true
		case workbook.NoFormula:
		}
	}
	return nil
}

func errUncomputed(column, row int) error {
	return &problem.Error{
		Line: row, Cause: "cell " + workbook.CellName(column, row) + " has a formula, but the workbook does not store its value",
		Cure: "open the workbook in Excel, and save it; in LibreOffice, first choose Data > Calculate > Recalculate Hard",
	}
}

// idText returns an id as the sheet shows it. For one that the spreadsheet took for a date,
// such as 3-12, it returns an error value, so that the id is reported as damaged.
func idText(id workbook.Cell) string {
	if id.IsDate {
		return "#VALUE!"
	}
	return id.Shown()
}

// withoutNotes drops the cells to the right of the header. They cannot have shifted the
// others, as in CSV. The exception is a row whose token is there and not in its column,
// which keeps its cells and so is invalid.
func (p *pass) withoutNotes(row workbook.Row) []workbook.Cell {
	width := min(p.layout.Width(), len(row.Cells))
	hasToken := false
	for column := width; column < len(row.Cells); column++ {
		text := shape.Trim(row.Cells[column].Text)
		if text != "" && p.found.noteBeside == "" {
			p.found.noteBeside = workbook.CellName(column, row.Number)
		}
		hasToken = hasToken || p.layout.LooksLikeToken(text)
		if hasToken && p.found.tokenBeside == "" {
			p.found.tokenBeside = workbook.CellName(column, row.Number)
		}
	}
	if hasToken && p.cell(row, field.ID).Text != "" && !p.layout.LooksLikeToken(p.cell(row, field.Token).Text) {
		return row.Cells
	}
	return row.Cells[:width]
}

func (f *findings) notes() (notes []string) {
	if f.hiddenRows > 0 {
		notes = append(notes, fmt.Sprintf("hidden or filtered rows are read too: the sheet has %d", f.hiddenRows))
	}
	if f.totalsRow > 0 {
		notes = append(notes, fmt.Sprintf("row %d is not read: the table shows its totals there", f.totalsRow))
	}
	if f.noteBeside != "" {
		notes = append(notes, "cells to the right of the header are not read; the first is "+f.noteBeside)
	}
	return notes
}

func (f *findings) unread() string {
	if f.tokenBeside == "" {
		return ""
	}
	return "cell " + f.tokenBeside + " is not read, and looks like a token; move any users there into the table, or give the column a header"
}
