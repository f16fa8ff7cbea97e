package csvfile

import (
	"bufio"
	"encoding/csv"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/imkit-import/imkit-import/source/internal/columns"
	"github.com/imkit-import/imkit-import/source/internal/record"
	"github.com/imkit-import/imkit-import/source/internal/shape"
)

// rejects writes the rejected rows as CSV, under the input's own header.
type rejects struct {
	layout *Layout
	out    *csv.Writer
}

func (l *Layout) NewRejects(w io.Writer) record.RejectWriter {
	buffered := bufio.NewWriter(w)
	// Without the mark, Excel reads UTF-8 as the local code page.
	_, _ = buffered.WriteString(shape.ByteOrderMark)
	r := rejects{layout: l, out: csv.NewWriter(buffered)}
	r.out.Comma = rune(l.syntax.delimiter)
	_ = r.writeCells(slices.Clone(l.header), columns.Reason) // Flush reports any error.
	return r
}

func (r rejects) Write(original, reason string) error {
	cells, _ := r.layout.cells(nil, original)
	return r.writeCells(cells, reason)
}

// writeCells replaces the reason of any earlier run. The reason goes first, because at the
// end of a short row it would stand in a field's column.
func (r rejects) writeCells(cells []string, reason string) error {
	if at := r.layout.reasonCell; at >= 0 && at < len(cells) {
		cells = slices.Delete(cells, at, at+1)
	}
	cells = slices.Insert(cells, 0, reason)
	for i, cell := range cells {
		cells[i] = escape(cell)
	}
	return r.out.Write(cells)
}

func (r rejects) Flush() error {
	r.out.Flush()
	return r.out.Error()
}

// isFormula reports whether a cell needs an apostrophe, so that a spreadsheet does not run
// it. A formula that already has apostrophes gets one more, so that escaping can be undone.
func isFormula(cell string) bool {
	return shape.StartsFormula(strings.TrimLeft(cell, "' "))
}

// fragileNumber matches what a spreadsheet would save as another text: 00042, a number of
// 12 digits or more, 12E3, and 1.10 or 3-4.
var fragileNumber = regexp.MustCompile(`^(0\d+|\d{12,}|\d+[eE./-]\d+)$`)

// escape keeps a spreadsheet from running or changing a cell.
func escape(cell string) string {
	switch {
	case isFormula(cell):
		return "'" + cell
	case fragileNumber.MatchString(cell):
		return `="` + cell + `"`
	}
	return cell
}

func unescape(cell string) string {
	if strings.HasPrefix(cell, "'") && isFormula(cell) {
		return cell[1:]
	}
	number := strings.TrimSuffix(strings.TrimPrefix(cell, `="`), `"`)
	if number != cell && escape(number) == cell {
		return number
	}
	return cell
}
