package csvfile

import (
	"bufio"
	"encoding/csv"
	"io"
	"slices"
	"strings"

	"github.com/imkit-import/imkit-import/source/internal/columns"
	"github.com/imkit-import/imkit-import/source/internal/record"
	"github.com/imkit-import/imkit-import/source/internal/shape"
)

type rejects struct {
	layout *Layout
	out    *csv.Writer
}

func (l *Layout) NewRejects(w io.Writer) record.RejectWriter {
	buffered := bufio.NewWriter(w)
	// Without the mark, Excel reads UTF-8 as the local code page.
	_, _ = buffered.WriteString(shape.ByteOrderMark)
	r := rejects{l, csv.NewWriter(buffered)}
	r.out.Comma = rune(l.syntax.delimiter)
	_ = r.writeCells(slices.Clone(l.header), columns.Reason) // an error recurs at flush
	return r
}

func (r rejects) Write(original, reason string) error {
	cells, _ := r.layout.cells(nil, original)
	return r.writeCells(cells, reason)
}

// writeCells puts the reason first: last, it would land in a field of a short row.
func (r rejects) writeCells(cells []string, reason string) error {
	if at := r.layout.reasonCell; at >= 0 && at < len(cells) {
		cells = slices.Delete(cells, at, at+1)
	}
	cells = slices.Insert(cells, 0, reason)
	for i, cell := range cells {
		if isFormula(cell) {
			cells[i] = "'" + cell
		}
	}
	return r.out.Write(cells)
}

func (r rejects) Flush() error {
	r.out.Flush()
	return r.out.Error()
}

// isFormula also holds for a formula behind apostrophes, so that escaping can
// always be undone.
func isFormula(cell string) bool {
	return shape.StartsFormula(strings.TrimLeft(cell, "' "))
}

func unescapeFormula(cell string) string {
	if strings.HasPrefix(cell, "'") && isFormula(cell) {
		return cell[1:]
	}
	return cell
}
