package xlsxfile

import (
	"context"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/source/internal/columns"
	"github.com/imkit-import/imkit-import/source/internal/csvfile"
	"github.com/imkit-import/imkit-import/source/internal/record"
	"github.com/imkit-import/imkit-import/source/internal/workbook"
)

// head is the top of a sheet, as far down as its header may stand.
type head struct {
	sheet       workbook.Sheet
	rows        []workbook.Row
	width       int
	header      int  // the index of the first row with the most known fields
	knownFields int  // the most fields that one row has a column for
	hasUsers    bool // one row has a column for both id and token
}

func (h head) isBetterThan(other head) bool {
	if h.hasUsers != other.hasUsers {
		return h.hasUsers
	}
	if h.knownFields != other.knownFields {
		return h.knownFields > other.knownFields
	}
	return h.width > other.width
}

func readHead(ctx context.Context, book *workbook.Book, sheet workbook.Sheet, mapped field.Texts) (head, error) {
	h := head{sheet: sheet}
	rows := book.Rows(ctx, sheet)
	for size := 0; size < record.HeadBytes; {
		row, err := rows.Next()
		if errors.Is(err, io.EOF) || row.Number > csvfile.HeaderSearchLines {
			break
		}
		if err != nil {
			return h, err
		}
		for _, cell := range row.Cells {
			size += len(cell.Text) + len(",")
		}
		row.Cells = slices.Clone(row.Cells) // The next row would overwrite them.
		h.add(row, mapped)
	}
	return h.withMergedHeader(ctx, book, mapped), nil
}

func (h *head) add(row workbook.Row, mapped field.Texts) {
	knownFields, hasIDAndToken := columns.CountKnown(textsOf(row.Cells), mapped)
	if knownFields > h.knownFields {
		h.knownFields = knownFields
		h.header = len(h.rows)
	}
	h.hasUsers = h.hasUsers || hasIDAndToken
	h.width = max(h.width, len(row.Cells))
	h.rows = append(h.rows, row)
}

var lineBreaks = strings.NewReplacer("\r", " ", "\n", " ")

// text returns the head as CSV, with row N on line N, so that an error names the right row.
func (h head) text(writer *rowWriter) string {
	lines := make([]string, csvfile.HeaderSearchLines)
	for _, row := range h.rows {
		lines[row.Number-1] = lineBreaks.Replace(writer.text(row))
	}
	return strings.Join(lines, "\n")
}

// fullWidth counts the columns of a sheet without a header. Its last column may be empty
// in the first rows, so all rows count. It may be empty in all, so --map counts too.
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
		}
		if err != nil {
			return 0, err
		}
		width = max(width, len(row.Cells))
	}
}
