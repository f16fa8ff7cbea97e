package workbook

import (
	"context"
	"io"
	"math"
	"strconv"
	"strings"
)

// MaxColumns is the widest that a sheet can be.
const MaxColumns = 16384

// Kind says what a cell's text alone does not.
type Kind uint8

const (
	Plain      Kind = iota
	Date            // its text is a wall-clock time, such as "2031-06-30 12:00:00"
	Uncomputed      // a formula whose value was never stored; its text is empty
)

// Cell is a value as text. Every error value is "#N/A".
type Cell struct {
	Text string
	Kind Kind
}

// Row is a row that holds something.
type Row struct {
	Number int // as the spreadsheet shows it
	Hidden bool
	Cells  []Cell // from column A to the last that holds something
}

// Rows streams one sheet.
type Rows struct {
	book  *Book
	p     *parser
	row   Row
	value []byte
}

// Rows starts at the top of a sheet. There is nothing to close.
func (b *Book) Rows(ctx context.Context, sheet Sheet) *Rows {
	r := &Rows{book: b, p: openPart(ctx, sheet.part)}
	for r.p.child(rootDepth) {
		if r.p.is("sheetData") {
			return r
		}
	}
	r.p.fail(errNotXML)
	return r
}

// Next returns the next row, whose cells are valid until the next call. It returns
// io.EOF only once the sheet has proved to be whole.
func (r *Rows) Next() (Row, error) {
	for r.p.child(rootDepth + 1) {
		if !r.p.is("row") {
			continue
		}
		if r.readRow(); r.p.err == nil && len(r.row.Cells) > 0 {
			return r.row, nil
		}
	}
	for r.p.child(rootDepth) {
		if r.p.is("sheetData") {
			r.p.fail(errNotXML)
		}
	}
	if err := r.p.finish(); err != nil {
		return Row{}, err
	}
	return Row{}, io.EOF
}

var errOutOfOrder = errDamaged("its rows or cells are out of order")

func (r *Rows) readRow() {
	p, number := r.p, r.row.Number+1
	if written := p.attr("r"); written != "" {
		number, _ = strconv.Atoi(written)
	}
	if number <= r.row.Number || number > math.MaxInt32 {
		p.fail(errOutOfOrder)
	}
	r.row = Row{Number: number, Hidden: isTrue(p.attr("hidden")), Cells: r.row.Cells[:0]}

	next, size := 0, 0
	for depth := p.depth(); p.child(depth); {
		if !p.is("c") {
			continue
		}
		column := next
		if place := p.attr("r"); place != "" {
			column = columnOf(place)
		}
		if column < next || column >= MaxColumns {
			p.fail(errOutOfOrder)
			return
		}
		next = column + 1
		if cell := r.readCell(); cell != (Cell{}) {
			r.row.Cells = append(append(r.row.Cells, make([]Cell, column-len(r.row.Cells))...), cell)
			if size += len(cell.Text); size > maxTextBytes {
				p.fail(errTooLong)
			}
		}
	}
}

func (r *Rows) readCell() Cell {
	p := r.p
	kind, style := p.attr("t"), p.attr("s")
	var formula, stored bool
	r.value = r.value[:0]
	for depth := p.depth(); p.child(depth); {
		switch {
		case p.is("f"):
			formula = true
		case p.is("v"):
			r.value, stored = p.appendText(r.value[:0]), true
		case p.is("is"):
			r.value, stored, kind = appendRichText(r.value[:0], p), true, "str"
		}
	}
	switch {
	case kind == "e":
		return Cell{Text: "#N/A"}
	case stored && (kind == "str" || kind == "inlineStr"):
		return Cell{Text: unescape(string(r.value))}
	}
	value := strings.TrimSpace(string(r.value))
	switch {
	case value == "" && formula:
		return Cell{Kind: Uncomputed}
	case value == "":
		return Cell{}
	case kind == "s":
		text, found := r.book.strings.at(value)
		if !found {
			p.fail(errDamaged("the text of a cell is missing"))
		}
		return Cell{Text: unescape(text)}
	case kind == "b":
		return Cell{Text: strings.ToUpper(strconv.FormatBool(isTrue(value)))}
	case kind == "d":
		return Cell{Text: value, Kind: Date}
	}
	return r.book.number(value, style)
}

// columnOf gives 0 for "A7" and 27 for "AB7", and -1 if there is no letter.
func columnOf(place string) int {
	column := 0
	for _, c := range []byte(place) {
		if c |= 0x20; c < 'a' || c > 'z' || column > MaxColumns {
			break
		}
		column = column*26 + int(c-'a') + 1
	}
	return column - 1
}

// Place names a cell as the spreadsheet does: "AB7" for column 27 of row 7.
func Place(column, row int) string {
	place := strconv.Itoa(row)
	for ; column >= 0; column = column/26 - 1 {
		place = string(rune('A'+column%26)) + place
	}
	return place
}
