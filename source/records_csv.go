package source

import (
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/expiry"
	"github.com/imkit-import/imkit-import/source/internal/shape"
)

type csvLayout struct {
	syntax     csvSyntax
	header     []string // without blank cells at the end
	headerEnd  int      // its last line
	names      []string // header, folded
	longest    int      // of the names that a header could have, in bytes
	columns    *mapping
	reasonCell int // where a rejects file has its reason, or -1
}

func newCSVLayout(header headerCandidate, columns *mapping) *csvLayout {
	width := max(namedCells(header.cells), slices.Max(columns.index[:])+1)
	l := &csvLayout{syntax: header.syntax, header: header.cells[:width], headerEnd: header.endLine, columns: columns, longest: 20}
	for _, name := range l.header {
		l.names = append(l.names, foldName(name))
		l.longest = max(l.longest, len(name)+len(shape.ByteOrderMark))
	}
	l.reasonCell = slices.Index(l.names, foldName(reasonColumn))
	return l
}

func (l *csvLayout) settleColumns() (bool, error) { return false, nil }

func (l *csvLayout) describe() (string, *mapping) {
	for _, d := range delimiters {
		if d.char == l.syntax.delimiter {
			return "CSV (" + d.name + ")", l.columns
		}
	}
	return fmt.Sprintf("CSV (%q)", l.syntax.delimiter), l.columns
}

func (l *csvLayout) records(text io.Reader) recordReader {
	lines := newLineReader(text, l.syntax.lineEnd)
	return func() (record, error) {
		for lines.number < l.headerEnd {
			if _, err := lines.next(); err != nil {
				return record{}, err
			}
		}
		return l.syntax.nextRecord(lines)
	}
}

// cells splits a record, and undoes the escaping of a rejects file.
func (l *csvLayout) cells(buf []string, text string) (cells []string, clear bool) {
	cells, clear = l.syntax.split(buf[:0], text)
	if l.reasonCell >= 0 {
		for i, cell := range cells {
			cells[i] = unescapeFormula(cell)
		}
	}
	return cells, clear
}

func (l *csvLayout) newExtractor() extractor {
	var cells []string
	return func(rec record, v *values) (bool, error) {
		var clear bool
		cells, clear = l.cells(cells, rec.text)
		if isFiller(cells) {
			return false, nil
		}
		for f, i := range l.columns.index {
			if i >= 0 && i < len(cells) {
				v.field[f] = cells[i]
			}
		}
		if len(v.field[fieldToken]) <= l.longest {
			if repeated, err := l.repeatsHeader(cells, rec.line); repeated {
				return false, err
			}
		}
		l.checkForm(cells, clear, v)
		return true, nil
	}
}

func (l *csvLayout) checkForm(cells []string, clear bool, v *values) {
	if v.endLine > v.line {
		if v.fault = lineBreakIn(v); v.fault.Found() {
			v.misaligned, v.unsure = true, true
			return
		}
		v.rowInCell = l.hidesRow(v.text)
		v.unsure = v.rowInCell
	}
	switch width := len(l.header); {
	case !clear:
		v.fault = problem.Fault{Code: problem.BadQuoting, Message: "a quoted cell has a quote inside it that is not doubled"}
	case len(cells) < width || namedCells(cells) > width:
		v.fault = problem.Fault{Code: problem.CellCount, Message: fmt.Sprintf("the header has %d cells and this row has %d", width, len(cells))}
	default:
		return
	}
	v.misaligned, v.unsure = true, true
}

// hidesRow spots two stray quotes that pair up and enclose whole rows.
func (l *csvLayout) hidesRow(text string) bool {
	lines := strings.Split(strings.ReplaceAll(text, `"`, ""), string(l.syntax.lineEnd))
	rows := 0
	for _, line := range lines {
		if l.looksLikeRow(trimLineEnds(line)) {
			rows++
		}
	}
	return rows > 1
}

func (l *csvLayout) looksLikeRow(line string) bool {
	cells, _ := l.syntax.split(nil, line)
	if len(cells) < len(l.header) {
		return false
	}
	token := shape.Trim(cells[l.columns.index[fieldToken]])
	if token == "" || shape.Trim(cells[l.columns.index[fieldID]]) == "" {
		return false
	}
	date := l.columns.index[fieldExpiry]
	return shape.LooksLikeSecret(token) && !expiry.IsDate(token) || date >= 0 && expiry.IsDate(shape.Trim(cells[date]))
}

// repeatsHeader passes over the header of a joined file, unless its columns
// differ: the rows below it would then be read into the wrong fields.
func (l *csvLayout) repeatsHeader(cells []string, line int) (bool, error) {
	var names []string
	matches := 0
	for _, cell := range cells[:namedCells(cells)] {
		name := ""
		if len(cell) <= l.longest {
			name = foldName(cell)
		}
		if _, usual := usualNames[name]; usual || name != "" && slices.Contains(l.names, name) {
			matches++
		}
		names = append(names, name)
	}
	if matches < 2 || matches*2 < len(names) || slices.ContainsFunc(cells, looksLikeData) {
		return false, nil
	}
	if slices.Equal(names, l.names) {
		return true, nil
	}
	return true, &problem.Error{
		Line: line, Cause: "a second header starts here, and its columns differ from the first",
		Cure: "import the joined files one by one, or give them the same columns",
	}
}

var (
	// What SQL clients, PowerShell and Excel put around the rows.
	clientLine = regexp.MustCompile(`^(\(\d+ ?\D+\)|\d+ rows? (in set|selected).*|#TYPE .*|(?i:sep=).?|\\\.|\x1a)$`)
	ruleCell   = regexp.MustCompile(`^[-+=:| ]*$`)
)

// isFiller spots blank rows, rules of dashes and the remarks of SQL clients.
func isFiller(cells []string) bool {
	cells = cells[:namedCells(cells)]
	if len(cells) == 0 || len(cells) == 1 && clientLine.MatchString(shape.Trim(cells[0])) {
		return true
	}
	ruled := false
	for _, cell := range cells {
		if cell != "" && (shape.IsDigit(cell[0]) || shape.IsLetter(cell[0]) || !ruleCell.MatchString(cell)) {
			return false
		}
		ruled = ruled || strings.Contains(cell, "--") || strings.Contains(cell, "==")
	}
	return ruled
}
