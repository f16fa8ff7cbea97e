// Package csvfile finds the header and the records of delimited text.
package csvfile

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/columns"
	"github.com/imkit-import/imkit-import/source/internal/expiry"
	"github.com/imkit-import/imkit-import/source/internal/record"
	"github.com/imkit-import/imkit-import/source/internal/shape"
)

// Options is what the user said of the file.
type Options struct {
	Mapped    field.Texts
	Delimiter byte // 0 to detect it
	NoHeader  bool
	Guessed   bool // nobody said that it is CSV
}

// Layout is the [record.Layout] of a CSV file.
type Layout struct {
	open       func() (io.Reader, error)
	syntax     syntax
	header     []string // without blank cells at the end
	headerEnd  int      // its last line
	names      []string // header, folded
	longest    int      // of the names that a header could have, in bytes
	chosen     *columns.Mapping
	reasonCell int // where a rejects file has its reason, or -1
}

func newLayout(text record.Text, header headerCandidate, chosen *columns.Mapping) *Layout {
	width := max(namedCells(header.cells), slices.Max(chosen.Index[:])+1)
	l := &Layout{open: text.Open, syntax: header.syntax, header: header.cells[:width], headerEnd: header.EndLine, chosen: chosen, longest: 20}
	for _, name := range l.header {
		l.names = append(l.names, columns.Fold(name))
		l.longest = max(l.longest, len(name)+len(shape.ByteOrderMark))
	}
	if l.syntax.cloudSQL {
		chosen.Notes = append(chosen.Notes, cloudSQLNote)
	}
	l.reasonCell = slices.Index(l.names, columns.Fold(columns.Reason))
	return l
}

func (l *Layout) SettleColumns() (bool, error) { return false, nil }

// HeaderEnd is the last line of the header, or 0 if the file has none.
func (l *Layout) HeaderEnd() int { return l.headerEnd }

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

// cells splits a record, and undoes the escaping of a rejects file.
func (l *Layout) cells(buf []string, text string) (cells []string, clear bool) {
	cells, clear = l.syntax.split(buf[:0], text)
	if l.reasonCell >= 0 {
		for i, cell := range cells {
			cells[i] = unescapeFormula(cell)
		}
	}
	return cells, clear
}

func (l *Layout) NewExtractor() record.Extractor {
	var cells []string
	return func(rec record.Record, v *record.Values) (bool, error) {
		var clear bool
		cells, clear = l.cells(cells, rec.Text)
		if isFiller(cells) {
			return false, nil
		}
		for f, i := range l.chosen.Index {
			if i >= 0 && i < len(cells) {
				v.Field[f] = cells[i]
			}
		}
		if len(v.Field[field.Token]) <= l.longest {
			if repeated, err := l.repeatsHeader(cells, rec.Line); repeated {
				return false, err
			}
		}
		l.checkForm(cells, clear, v)
		return true, nil
	}
}

func (l *Layout) checkForm(cells []string, clear bool, v *record.Values) {
	if v.EndLine > v.Line {
		if v.Fault = record.LineBreakIn(v); v.Fault.Found() {
			v.Misaligned, v.Unsure = true, true
			return
		}
		v.RowInCell = l.hidesRow(v.Text)
		v.Unsure = v.RowInCell
	}
	switch width := len(l.header); {
	case !clear:
		v.Fault = problem.Fault{Code: problem.BadQuoting, Message: "a quoted cell has a quote inside it that is not doubled"}
	case len(cells) < width || namedCells(cells) > width:
		model := "the header has"
		if l.headerEnd == 0 {
			model = "other rows have"
		}
		v.Fault = problem.Fault{Code: problem.CellCount, Message: fmt.Sprintf("%s %d cells and this row has %d", model, width, len(cells))}
	default:
		return
	}
	if !l.syntax.cloudSQL && cloudSQLCell.MatchString(v.Text) {
		v.Fault.Message += "; " + cloudSQLCure
	}
	v.Misaligned, v.Unsure = true, true
}

// hidesRow spots two stray quotes that pair up and enclose whole rows.
func (l *Layout) hidesRow(text string) bool {
	lines := strings.Split(strings.ReplaceAll(text, `"`, ""), string(l.syntax.lineEnd))
	rows := 0
	for _, line := range lines {
		if l.looksLikeRow(record.TrimLineEnds(line)) {
			rows++
		}
	}
	return rows > 1
}

func (l *Layout) looksLikeRow(line string) bool {
	cells, _ := l.syntax.split(nil, line)
	if len(cells) < len(l.header) {
		return false
	}
	token := shape.Trim(cells[l.chosen.Index[field.Token]])
	if token == "" || shape.Trim(cells[l.chosen.Index[field.ID]]) == "" {
		return false
	}
	date := l.chosen.Index[field.Expiry]
	return shape.LooksLikeSecret(token) && !expiry.IsDate(token) || date >= 0 && expiry.IsDate(shape.Trim(cells[date]))
}

// repeatsHeader passes over the header of a joined file, unless its columns
// differ: the rows below it would then be read into the wrong fields.
func (l *Layout) repeatsHeader(cells []string, line int) (bool, error) {
	var names []string
	matches := 0
	for _, cell := range cells[:namedCells(cells)] {
		name := ""
		if len(cell) <= l.longest {
			name = columns.Fold(cell)
		}
		if columns.IsUsual(name) || name != "" && slices.Contains(l.names, name) {
			matches++
		}
		names = append(names, name)
	}
	if matches < 2 || matches*2 < len(names) || slices.ContainsFunc(cells, columns.LooksLikeData) {
		return false, nil
	}
	if slices.Equal(names, l.names) {
		return true, nil
	}
	if l.headerEnd == 0 {
		return true, &problem.Error{Line: line, Cause: "this line is a header, but --no-header says that there is none", Cure: "leave --no-header out"}
	}
	return true, &problem.Error{
		Line: line, Cause: "a second header starts here, and its columns differ from the first",
		Cure: "export each of the joined files with the same columns, in the same order",
	}
}
