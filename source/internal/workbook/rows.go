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

// Formula says whether a cell has a formula, and how far its stored value can be trusted.
type Formula uint8

const (
	NoFormula  Formula = iota
	Computed           // its value is stored
	Uncomputed         // no value is stored, so its text is empty
	// SuspectZero is a stored 0 in a workbook that asks to be calculated when it is opened.
	// Libraries that cannot calculate store that for every formula.
	SuspectZero
)

// Cell is a value as text. Every error value is "#N/A".
type Cell struct {
	Text    string
	Formula Formula
	IsDate  bool    // the text is a wall-clock time, such as "2031-06-30 12:00:00"
	Unclear bool    // the sheet shows the number with other text, by a format that is not understood
	format  *format // only for a text
}

// Shown returns the text with what a format such as "A"@ puts around it.
func (c Cell) Shown() string {
	if c.format == nil || c.format.text == nil || strings.TrimSpace(c.Text) == "" {
		return c.Text
	}
	// A format may repeat the text, but not past the limit on a row.
	if len(c.format.text)*len(c.Text) > maxTextBytes {
		return c.Text
	}
	return strings.Join(c.format.text, c.Text)
}

// Row is a row that contains something.
type Row struct {
	Number int // as the spreadsheet shows it
	Hidden bool
	Cells  []Cell // from column A to the last that contains something
}

// Rows streams one sheet.
type Rows struct {
	book  *Book
	p     *parser
	row   Row
	value []byte // a buffer for the cell being read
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
		r.readRow()
		if r.p.err == nil && len(r.row.Cells) > 0 {
			return r.row, nil
		}
	}
	// A second list of rows would be left unread.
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

// readRow reads a <row> into r.row. A row or a cell (<c>) may give its position in the
// attribute r. Without it, it follows the one before.
func (r *Rows) readRow() {
	p := r.p
	number := r.row.Number + 1
	if written := p.attr("r"); written != "" {
		number, _ = strconv.Atoi(written)
	}
	if number <= r.row.Number || number > math.MaxInt32 {
		p.fail(errOutOfOrder)
	}
	r.row = Row{Number: number, Hidden: isTrue(p.attr("hidden")), Cells: r.row.Cells[:0]}

	nextColumn, size := 0, 0
	for depth := p.depth(); p.child(depth); {
		if !p.is("c") {
			continue
		}
		column := nextColumn
		if name := p.attr("r"); name != "" {
			column = columnOf(name)
		}
		if column < nextColumn || column >= MaxColumns {
			p.fail(errOutOfOrder)
			return
		}
		nextColumn = column + 1
		cell := r.readCell()
		if cell.Text == "" && cell.Formula != Uncomputed {
			continue
		}
		for len(r.row.Cells) < column {
			r.row.Cells = append(r.row.Cells, Cell{})
		}
		r.row.Cells = append(r.row.Cells, cell)
		size += len(cell.Text)
		if size > maxTextBytes {
			p.fail(errTooLong)
		}
	}
}

// These are the types of a cell, in its attribute t. A cell of any other type is a number.
const (
	typeError        = "e"
	typeString       = "str"
	typeInlineString = "inlineStr"
	typeSharedString = "s"
	typeBoolean      = "b"
	typeDate         = "d"
)

// readCell reads a <c>. It may contain a formula (<f>), and a value (<v>) or its own text (<is>).
func (r *Rows) readCell() Cell {
	p := r.p
	cellType, shownBy := p.attr("t"), r.book.formatOf(p.attr("s"))
	var hasFormula, hasValue bool
	r.value = r.value[:0]
	for depth := p.depth(); p.child(depth); {
		switch {
		case p.is("f"):
			hasFormula = true
		case p.is("v"):
			r.value = p.appendText(r.value[:0])
			hasValue = true
		case p.is("is"):
			r.value = appendRichText(r.value[:0], p)
			hasValue = true
			cellType = typeInlineString
		}
	}
	cell := r.valueCell(cellType, shownBy)
	storesText := hasValue && (cellType == typeString || cellType == typeInlineString || cellType == typeSharedString)
	switch {
	case !hasFormula:
	case cell.Text == "" && !storesText:
		cell.Formula = Uncomputed
	case r.book.calculatesOnLoad && string(r.value) == "0":
		cell.Formula = SuspectZero
	default:
		cell.Formula = Computed
	}
	return cell
}

// valueCell makes a cell of the value that was just read.
func (r *Rows) valueCell(cellType string, shownBy *format) Cell {
	switch cellType {
	case typeError:
		return Cell{Text: "#N/A"}
	case typeString, typeInlineString:
		return Cell{Text: unescape(string(r.value)), format: shownBy}
	}
	value := strings.TrimSpace(string(r.value))
	switch {
	case value == "":
		return Cell{}
	case cellType == typeSharedString:
		text, found := r.book.strings.at(value)
		if !found {
			r.p.fail(errDamaged("the text of a cell is missing"))
		}
		return Cell{Text: unescape(text), format: shownBy}
	case cellType == typeBoolean:
		return Cell{Text: strings.ToUpper(strconv.FormatBool(isTrue(value)))}
	case cellType == typeDate:
		return Cell{Text: value, IsDate: true}
	}
	return r.book.numberCell(value, shownBy)
}

// columnOf gives 0 for "A7" and 27 for "AB7", and -1 if there is no letter.
func columnOf(name string) int {
	column := 0
	for _, c := range []byte(name) {
		c |= 0x20 // This bit makes a letter lower case.
		if c < 'a' || c > 'z' || column > MaxColumns {
			break
		}
		column = column*26 + int(c-'a') + 1
	}
	return column - 1
}

// CellName names a cell as the spreadsheet does: "AB7" for column 27 of row 7.
func CellName(column, row int) string {
	name := strconv.Itoa(row)
	for ; column >= 0; column = column/26 - 1 {
		name = string(rune('A'+column%26)) + name
	}
	return name
}
