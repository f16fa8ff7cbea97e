package xlsxfile

import (
	"context"
	"slices"
	"strings"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/source/internal/columns"
	"github.com/imkit-import/imkit-import/source/internal/csvfile"
	"github.com/imkit-import/imkit-import/source/internal/workbook"
)

// withMergedHeader returns the head in which a cell that is merged over several rows
// counts in the lowest, unless that gives a worse header. A header of two rows has such
// cells wherever a column has only one name.
func (h head) withMergedHeader(ctx context.Context, book *workbook.Book, mapped field.Texts) head {
	isPosition := func(name string) bool { return strings.HasPrefix(name, "#") }
	if !h.mayHaveMergedHeader() || slices.ContainsFunc(mapped[:], isPosition) {
		return h
	}
	grid := make([][]workbook.Cell, csvfile.HeaderSearchLines+1) // by row number
	for _, row := range h.rows {
		grid[row.Number] = slices.Clone(row.Cells)
	}
	for _, cells := range book.Merged(ctx, h.sheet, csvfile.HeaderSearchLines) {
		moveDown(grid, cells)
	}
	merged := head{sheet: h.sheet}
	for number, cells := range grid {
		if len(cells) > 0 {
			merged.add(workbook.Row{Number: number, Cells: cells}, mapped)
		}
	}
	if h.isBetterThan(merged) {
		return h
	}
	return merged
}

// mayHaveMergedHeader spares most sheets the slow search for merged cells. It is false if
// users stand right below the header, and no name can have come from above it.
func (h head) mayHaveMergedHeader() bool {
	if h.knownFields == 0 || h.header == len(h.rows)-1 {
		return false
	}
	header, below := h.rows[h.header], h.rows[h.header+1]
	usersFollow := below.Number == header.Number+1 && slices.ContainsFunc(textsOf(below.Cells), columns.LooksLikeData)
	hasGap := len(header.Cells) < h.width || slices.Contains(textsOf(header.Cells), "")
	return !usersFollow || h.header > 0 && hasGap
}

// moveDown moves the text of merged cells from their first row to their last. It does
// nothing if that row contains data, since a header never reaches into the users.
func moveDown(grid [][]workbook.Cell, cells workbook.Range) {
	column := cells.Left
	if cells.Top < 1 || cells.Top >= cells.Bottom || column < 0 || column >= len(grid[cells.Top]) {
		return
	}
	upper, lower := grid[cells.Top], grid[cells.Bottom]
	if slices.ContainsFunc(textsOf(lower), columns.LooksLikeData) {
		return
	}
	for len(lower) <= column {
		lower = append(lower, workbook.Cell{})
	}
	lower[column], upper[column] = upper[column], workbook.Cell{}
	grid[cells.Bottom] = lower
}
