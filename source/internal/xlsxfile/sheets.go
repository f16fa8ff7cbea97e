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
	CSV   csvfile.Options // its delimiter only affects the rejects file
}

// Detect chooses the sheet, and finds its header.
func Detect(ctx context.Context, book *workbook.Book, opts Options) (*Layout, error) {
	opts.CSV.Delimiter = cmp.Or(opts.CSV.Delimiter, ',')
	chosen, err := chooseSheet(ctx, book, opts)
	if err != nil {
		return nil, err
	}
	l := &Layout{book: book, sheet: chosen.sheet, delimiter: opts.CSV.Delimiter, totals: book.Totals(ctx, chosen.sheet)}
	width := chosen.width
	if opts.CSV.NoHeader {
		width, err = fullWidth(book.Rows(ctx, l.sheet), opts.CSV.Mapped)
		if err != nil {
			return nil, err
		}
	}
	asCSV := chosen.text(newRowWriter(l.delimiter, width))
	l.Layout, err = csvfile.Detect(record.Text{Head: asCSV}, opts.CSV)
	if errors.Is(err, csvfile.ErrOneColumn) {
		err = problem.New("no row has more than one cell", "if each cell holds a line of CSV, split them with Data > Text to Columns, or import the CSV itself")
	}
	if err != nil {
		return nil, inSheet(err, book, l.sheet)
	}
	l.noteOtherSheets(ctx, opts)
	return l, nil
}

// inSheet adds to an error which of several sheets it is about, and what the others are.
func inSheet(err error, book *workbook.Book, sheet workbook.Sheet) error {
	fault, ok := errors.AsType[*problem.Error](err)
	if !ok || len(book.Sheets) == 1 {
		return err
	}
	others := slices.DeleteFunc(slices.Clone(book.Sheets), func(s workbook.Sheet) bool { return s == sheet })
	withSheet := *fault
	withSheet.Cause = fmt.Sprintf("in sheet %s, %s", quoted(sheet), fault.Cause)
	withSheet.Cure += "\n--sheet NAME reads another sheet: " + listSheets(others)
	return &withSheet
}

// chooseSheet returns the head of the one sheet that has the columns of users. If none
// has them, it returns the sheet that comes nearest, so that an error can say what it lacks.
func chooseSheet(ctx context.Context, book *workbook.Book, opts Options) (head, error) {
	sheets, err := sheetsNamed(book, opts.Sheet)
	if err != nil {
		return head{}, err
	}
	var best head
	var withUsers []workbook.Sheet
	for _, sheet := range preferVisible(ctx, book, sheets) {
		h, err := readHead(ctx, book, sheet, opts.CSV.Mapped)
		if err != nil {
			return head{}, err
		}
		if h.hasUsers {
			withUsers = append(withUsers, sheet)
		}
		if h.isBetterThan(best) {
			best = h
		}
	}
	switch {
	case len(withUsers) > 1:
		return head{}, problem.New("more than one sheet has the columns of users: "+listSheets(withUsers), cureChoose(withUsers[0]))
	case best.rows == nil:
		return head{}, record.ErrNoRows
	}
	return best, nil
}

// preferVisible leaves out the hidden sheets if a visible one has rows. A hidden sheet may
// be a sample or an old copy, which the sender of the file does not know of.
func preferVisible(ctx context.Context, book *workbook.Book, sheets []workbook.Sheet) []workbook.Sheet {
	var visible []workbook.Sheet
	for _, sheet := range sheets {
		if !sheet.Hidden && hasRows(ctx, book, sheet) {
			visible = append(visible, sheet)
		}
	}
	if len(visible) == 0 {
		return sheets
	}
	return visible
}

// sheetsNamed returns the sheet with this name, or every sheet for an empty name. If no
// name matches exactly, it ignores letter case and outer spaces.
func sheetsNamed(book *workbook.Book, name string) ([]workbook.Sheet, error) {
	if name == "" || len(book.Sheets) == 0 {
		return book.Sheets, nil
	}
	i := slices.IndexFunc(book.Sheets, func(s workbook.Sheet) bool { return s.Name == name })
	if i < 0 {
		i = slices.IndexFunc(book.Sheets, func(s workbook.Sheet) bool {
			return strings.EqualFold(strings.TrimSpace(s.Name), strings.TrimSpace(name))
		})
	}
	if i >= 0 {
		return book.Sheets[i : i+1], nil
	}
	return nil, problem.New(fmt.Sprintf("there is no sheet %q; the sheets are %s", name, listSheets(book.Sheets)), cureChoose(book.Sheets[0]))
}

// nameOf makes a sheet's name safe for a terminal. Unlike a cell, it cannot be a token.
func nameOf(sheet workbook.Sheet) string { return shape.Printable(sheet.Name, 40) }

func quoted(sheet workbook.Sheet) string { return `"` + nameOf(sheet) + `"` }

func listSheets(sheets []workbook.Sheet) string {
	var names []string
	for _, sheet := range sheets {
		name := quoted(sheet)
		if sheet.Hidden {
			name += " (hidden)"
		}
		names = append(names, name)
	}
	return problem.FirstFew(names, 12)
}

func cureChoose(example workbook.Sheet) string {
	return "choose one with --sheet NAME, such as --sheet " + problem.ShellWord(nameOf(example))
}
