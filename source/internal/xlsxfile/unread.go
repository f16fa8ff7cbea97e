package xlsxfile

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/workbook"
)

// noteOtherSheets names each sheet with rows that is not read. Unless --sheet has said
// which is meant, one that may contain users stops revocation.
func (l *Layout) noteOtherSheets(ctx context.Context, opts Options) {
	var withRows []workbook.Sheet
	for _, sheet := range l.book.Sheets {
		if sheet == l.sheet || !hasRows(ctx, l.book, sheet) {
			continue
		}
		withRows = append(withRows, sheet)
		if opts.Sheet == "" && l.unread == "" && l.mayContainUsers(l.book.Rows(ctx, sheet)) {
			l.unread = fmt.Sprintf("the sheet %s is not read, and seems to hold users; move them to %s, or pass --sheet %s to say that only it is meant",
				quoted(sheet), quoted(l.sheet), problem.ShellWord(nameOf(l.sheet)))
		}
	}
	if len(withRows) > 0 {
		l.notes = append(l.notes, "other sheets are not read: "+listSheets(withRows))
	}
}

// hasRows is true for a damaged sheet too.
func hasRows(ctx context.Context, book *workbook.Book, sheet workbook.Sheet) bool {
	_, err := book.Rows(ctx, sheet).Next()
	return !errors.Is(err, io.EOF)
}

// mayContainUsers is true for a damaged sheet too.
func (l *Layout) mayContainUsers(rows *workbook.Rows) bool {
	for {
		row, err := rows.Next()
		if err != nil {
			return !errors.Is(err, io.EOF)
		}
		if l.LooksLikeUser(textsOf(row.Cells)) {
			return true
		}
	}
}

func textsOf(cells []workbook.Cell) []string {
	texts := make([]string, len(cells))
	for i, cell := range cells {
		texts[i] = cell.Text
	}
	return texts
}
