package workbook

import (
	"context"
	"strconv"
	"strings"
	"unicode"
)

// Range is a block of cells. Rows go by their numbers, and columns count from 0.
type Range struct{ Top, Bottom, Left, Right int }

// parseRange reads a name such as "A1:D5".
func parseRange(name string) Range {
	first, last, _ := strings.Cut(name, ":")
	return Range{Top: rowOf(first), Bottom: rowOf(last), Left: columnOf(first), Right: columnOf(last)}
}

// rowOf gives 7 for "AB7", and 0 if there is no number.
func rowOf(name string) int {
	number, _ := strconv.Atoi(strings.TrimLeftFunc(name, unicode.IsLetter))
	return number
}

// Contains reports whether a cell is in the range.
func (r Range) Contains(column, row int) bool {
	return r.Left <= column && column <= r.Right && r.Top <= row && row <= r.Bottom
}

// Merged returns the merged cells that end at or above lastRow. It is slow, because a sheet
// lists them after all its rows. It leaves any damage for [Rows.Next] to report.
func (b *Book) Merged(ctx context.Context, sheet Sheet, lastRow int) (merged []Range) {
	p := openPart(ctx, sheet.part)
	for p.child(rootDepth) {
		isList := p.is("mergeCells")
		for isList && p.child(rootDepth+1) {
			cells := parseRange(p.attr("ref"))
			if cells.Bottom <= lastRow && len(merged) < MaxColumns {
				merged = append(merged, cells)
			}
		}
	}
	return merged
}

// Totals returns the cells in which the sheet's tables show their totals. A table that
// cannot be read has none, which only leaves one more row to check.
func (b *Book) Totals(ctx context.Context, sheet Sheet) (totals []Range) {
	links, _ := b.links(ctx, sheet.part.Name)
	for _, link := range links {
		if link.kind != "table" {
			continue
		}
		_ = readPart(ctx, link.target, func(p *parser) {
			if p.attr("totalsRowCount") == "1" {
				lastRow := parseRange(p.attr("ref"))
				lastRow.Top = lastRow.Bottom
				totals = append(totals, lastRow)
			}
		})
	}
	return totals
}
