// Package csvfile finds the header and the records of delimited text.
package csvfile

import (
	"cmp"
	"fmt"
	"io"
	"slices"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/columns"
	"github.com/imkit-import/imkit-import/source/internal/record"
	"github.com/imkit-import/imkit-import/source/internal/shape"
)

// Options is what the user said of the file.
type Options struct {
	Mapped    field.Texts
	Delimiter byte // 0 to detect it
	NoHeader  bool
	Guessed   bool // the file is read as CSV only because it is nothing else
}

// Layout is the [record.Layout] of a CSV file.
type Layout struct {
	open         func() (io.Reader, error)
	syntax       syntax
	header       []string // without blank cells at the end
	headerEnd    int      // the last line of the header, or 0 if there is none
	foldedHeader []string // see [columns.Fold]
	maxNameBytes int      // a longer cell is not a column's name
	chosen       *columns.Mapping
	reasonCell   int // where a rejects file has its reason, or -1 in any other file

	sample              columns.Sample
	idLooks, tokenLooks looks
}

// usualNameBytes is enough for the usual names of columns, such as "expirationDate".
const usualNameBytes = 20

func newLayout(text record.Text, lines []string, header headerCandidate, chosen *columns.Mapping) *Layout {
	width := max(len(trimBlankEnd(header.cells)), slices.Max(chosen.Index[:])+1)
	l := &Layout{
		open:         text.Open,
		syntax:       header.syntax,
		header:       header.cells[:width],
		headerEnd:    header.EndLine,
		maxNameBytes: usualNameBytes,
		chosen:       chosen,
		sample:       columns.Sample{},
	}
	for _, name := range l.header {
		l.foldedHeader = append(l.foldedHeader, columns.Fold(name))
		l.maxNameBytes = max(l.maxNameBytes, len(name)+len(shape.ByteOrderMark))
	}
	if l.syntax.cloudSQL {
		chosen.Notes = append(chosen.Notes, cloudSQLNote)
	}
	l.reasonCell = slices.Index(l.foldedHeader, columns.Fold(columns.Reason))
	l.learnLooks(lines)
	return l
}

// SettleColumns never changes the columns, because the header has named them all.
func (l *Layout) SettleColumns() (bool, error) { return false, nil }

func (l *Layout) Sample() columns.Sample { return l.sample }

// HeaderEnd is the last line of the header, or 0 if the file has none.
func (l *Layout) HeaderEnd() int { return l.headerEnd }

// Width is the number of columns.
func (l *Layout) Width() int { return len(l.header) }

func (l *Layout) Describe() (string, *columns.Mapping) {
	for _, d := range delimiters {
		if d.char == l.syntax.delimiter {
			return "CSV (" + d.name + ")", l.chosen
		}
	}
	return fmt.Sprintf("CSV (%q)", l.syntax.delimiter), l.chosen
}

func (l *Layout) Records() (record.Reader, error) {
	text, err := l.open()
	if err != nil {
		return nil, err
	}
	lines := record.NewLines(text, l.syntax.lineEnd)
	return func() (record.Record, error) {
		for lines.Number < l.headerEnd {
			if _, err := lines.Next(); err != nil {
				return record.Record{}, err
			}
		}
		return l.syntax.nextRecord(lines)
	}, nil
}

// cells splits a record, using buf for the result. In a rejects file, it also undoes the
// escaping.
func (l *Layout) cells(buf []string, text string) (cells []string, wellQuoted bool) {
	cells, wellQuoted = l.syntax.split(buf[:0], text)
	if l.reasonCell >= 0 {
		for i, cell := range cells {
			cells[i] = unescape(cell)
		}
	}
	return cells, wellQuoted
}

func (l *Layout) NewExtractor() record.Extractor {
	var cells []string
	return func(rec record.Record, v *record.Values) (bool, error) {
		var wellQuoted bool
		cells, wellQuoted = l.cells(cells, rec.Text)
		if isFiller(cells) {
			return false, nil
		}
		for f, i := range l.chosen.Index {
			if i >= 0 && i < len(cells) {
				v.Field[f] = cells[i]
			}
		}
		if l.syntax.delimiter == '|' && l.continuesRow(cells, v) {
			return false, errWrapped(rec.Line)
		}
		// Most tokens are too long for a column's name, which spares the slower test.
		mayBeHeader := len(v.Field[field.Token]) <= l.maxNameBytes
		if mayBeHeader && l.looksLikeHeader(cells) {
			return false, l.checkSecondHeader(cells, rec.Line)
		}
		l.checkCells(cells, wellQuoted, v)
		if mayBeHeader && !v.Fault.Found() && l.startsOtherTable(cells) {
			v.Fault = problem.Fault{Code: problem.MixedColumns, Message: "this line seems to be the header of a second table, whose columns may differ"}
			v.Unsure = true
		}
		return true, nil
	}
}

// checkCells notes in v if the cells may not be in their right columns.
func (l *Layout) checkCells(cells []string, wellQuoted bool, v *record.Values) {
	if v.EndLine > v.Line {
		l.checkLines(v)
	}
	var fault problem.Fault
	switch width := len(l.header); {
	case !wellQuoted:
		fault = problem.Fault{Code: problem.BadQuoting, Message: "a quoted cell has a quote inside it that is not doubled"}
	case len(cells) < width || len(trimBlankEnd(cells)) > width:
		others := "the header has"
		if l.headerEnd == 0 {
			others = "other rows have"
		}
		fault = problem.Fault{Code: problem.CellCount, Message: fmt.Sprintf("%s %d cells and this row has %d", others, width, len(cells))}
	default:
		return
	}
	if !l.syntax.cloudSQL && cloudSQLCell.MatchString(v.Text) {
		fault.Message += "; " + cloudSQLCure
	}
	v.Fault = cmp.Or(v.Fault, fault)
	v.Misaligned, v.Unsure = true, true
}

// looksLikeHeader reports whether a row is a second header, as joined files have. At least
// two of its cells, and half of them, must be names of columns.
func (l *Layout) looksLikeHeader(cells []string) bool {
	names := l.foldNames(cells)
	matches := 0
	for _, name := range names {
		if columns.IsUsual(name) || name != "" && slices.Contains(l.foldedHeader, name) {
			matches++
		}
	}
	return matches >= 2 && matches*2 >= len(names) && !slices.ContainsFunc(cells, columns.LooksLikeData)
}

// foldNames folds each cell as a column's name. A cell too long for a name becomes "".
func (l *Layout) foldNames(cells []string) []string {
	cells = trimBlankEnd(cells)
	names := make([]string, len(cells))
	for i, cell := range cells {
		if len(cell) <= l.maxNameBytes {
			names[i] = columns.Fold(cell)
		}
	}
	return names
}

// checkSecondHeader fails if a second header differs from the first. The rows below it
// would be read into the wrong fields.
func (l *Layout) checkSecondHeader(cells []string, line int) error {
	if slices.Equal(l.foldNames(cells), l.foldedHeader) {
		return nil
	}
	if l.headerEnd == 0 {
		return &problem.Error{Line: line, Cause: "this line is a header, but --no-header says that there is none", Cure: "leave --no-header out"}
	}
	return &problem.Error{
		Line: line, Cause: "a second header starts here, and its columns differ from the first",
		Cure: "export each of the joined files with the same columns, in the same order",
	}
}
