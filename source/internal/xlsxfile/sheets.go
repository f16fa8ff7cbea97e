package xlsxfile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/csvfile"
	"github.com/imkit-import/imkit-import/source/internal/record"
	"github.com/imkit-import/imkit-import/source/internal/shape"
	"github.com/imkit-import/imkit-import/source/internal/workbook"
)

// Options is what the user said of the workbook.
type Options struct {
	Sheet string
	CSV   csvfile.Options // its delimiter is that of the rejects
}

// Detect chooses the sheet, and finds its header.
func Detect(ctx context.Context, book *workbook.Book, opts Options) (*Layout, error) {
	opts.CSV.Delimiter = cmp.Or(opts.CSV.Delimiter, ',')
	sheets, err := sheetsNamed(book, opts.Sheet)
	if err != nil {
		return nil, err
	}
	var best head
	var withUsers []workbook.Sheet
	for _, sheet := range sheets {
		h, err := readHead(ctx, book, sheet, opts.CSV.Mapped)
		if err != nil {
			return nil, err
		}
		if h.hasUsers {
			withUsers = append(withUsers, sheet)
		}
		if h.beats(best) {
			best = h
		}
	}
	switch {
	case len(withUsers) > 1:
		return nil, problem.New("more than one sheet has the columns of users: "+listSheets(withUsers), cureChoose(withUsers[0]))
	case best.rows == nil:
		return nil, record.ErrNoRows
	}
	writer := rowWriter{delimiter: opts.CSV.Delimiter, width: best.width}
	if opts.CSV.NoHeader {
		if writer.width, err = fullWidth(book.Rows(ctx, best.sheet), opts.CSV.Mapped); err != nil {
			return nil, err
		}
	}
	table, err := csvfile.Detect(record.Text{Head: best.text(writer)}, opts.CSV)
	if fault, ok := errors.AsType[*problem.Error](err); ok && len(book.Sheets) > 1 {
		placed := *fault
		placed.Cause = fmt.Sprintf("in sheet %s, %s", quoted(best.sheet), fault.Cause)
		return nil, &placed
	} else if err != nil {
		return nil, err
	}
	return &Layout{Layout: table, book: book, sheet: best.sheet, writer: writer}, nil
}

// sheetsNamed goes by name in any case, as Excel does. An empty name is every sheet.
func sheetsNamed(book *workbook.Book, name string) ([]workbook.Sheet, error) {
	if name == "" || len(book.Sheets) == 0 {
		return book.Sheets, nil
	}
	for _, same := range []func(string) bool{
		func(tab string) bool { return tab == name },
		func(tab string) bool { return strings.EqualFold(strings.TrimSpace(tab), strings.TrimSpace(name)) },
	} {
		if i := slices.IndexFunc(book.Sheets, func(s workbook.Sheet) bool { return same(s.Name) }); i >= 0 {
			return book.Sheets[i : i+1], nil
		}
	}
	return nil, problem.New(fmt.Sprintf("there is no sheet %q; the sheets are %s", name, listSheets(book.Sheets)), cureChoose(book.Sheets[0]))
}

// nameOf is safe on a terminal. A sheet's name is no cell, so it is not a token.
func nameOf(sheet workbook.Sheet) string { return shape.Printable(sheet.Name, 40) }

func quoted(sheet workbook.Sheet) string { return `"` + nameOf(sheet) + `"` }

func listSheets(sheets []workbook.Sheet) string {
	const most = 12
	var names []string
	for _, sheet := range sheets[:min(len(sheets), most)] {
		names = append(names, quoted(sheet))
	}
	if len(sheets) > most {
		names = append(names, "…")
	}
	return strings.Join(names, ", ")
}

func cureChoose(example workbook.Sheet) string {
	return "choose one with --sheet NAME, such as --sheet " + problem.ShellWord(nameOf(example))
}
