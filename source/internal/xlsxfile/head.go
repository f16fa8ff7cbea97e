package xlsxfile

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/source/internal/columns"
	"github.com/imkit-import/imkit-import/source/internal/record"
	"github.com/imkit-import/imkit-import/source/internal/workbook"
)

// headRows is as far down as the header of a CSV file may stand.
const headRows = 100

// head is the top of a sheet.
type head struct {
	sheet    workbook.Sheet
	rows     []workbook.Row
	width    int
	known    int  // the most fields that one row has a column for
	hasUsers bool // one row has a column for both id and token
}

func (h head) beats(other head) bool {
	if h.hasUsers != other.hasUsers {
		return h.hasUsers
	}
	return cmp.Or(h.known-other.known, h.width-other.width) > 0
}

func readHead(ctx context.Context, book *workbook.Book, sheet workbook.Sheet, mapped field.Texts) (head, error) {
	h := head{sheet: sheet}
	for rows, size := book.Rows(ctx, sheet), 0; size < record.HeadBytes; {
		row, err := rows.Next()
		if errors.Is(err, io.EOF) || row.Number > headRows {
			break
		} else if err != nil {
			return h, err
		}
		var names []string
		for _, cell := range row.Cells {
			names, size = append(names, cell.Text), size+len(cell.Text)+1
		}
		known, whole := columns.CountKnown(names, mapped)
		h.known, h.hasUsers, h.width = max(h.known, known), h.hasUsers || whole, max(h.width, len(names))
		row.Cells = slices.Clone(row.Cells)
		h.rows = append(h.rows, row)
	}
	return h, nil
}

var lineBreaks = strings.NewReplacer("\r", " ", "\n", " ")

// text is CSV that has each row on the line of its number.
func (h head) text(writer rowWriter) string {
	lines := make([]string, headRows)
	for _, row := range h.rows {
		lines[row.Number-1] = lineBreaks.Replace(writer.text(row))
	}
	return strings.Join(lines, "\n")
}

// fullWidth counts the columns of a sheet without a header. Its last column may be
// empty in the first rows, or in all of them.
func fullWidth(rows *workbook.Rows, mapped field.Texts) (width int, err error) {
	for _, name := range mapped {
		if position, _ := strconv.Atoi(strings.TrimPrefix(name, "#")); position <= workbook.MaxColumns {
			width = max(width, position)
		}
	}
	for {
		row, err := rows.Next()
		if errors.Is(err, io.EOF) {
			return width, nil
		} else if err != nil {
			return 0, err
		}
		width = max(width, len(row.Cells))
	}
}
