package csvfile

import (
	"errors"
	"io"
	"strings"

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/record"
	"github.com/imkit-import/imkit-import/source/internal/shape"
)

// syntax is RFC 4180, plus quotes as text where that cannot hide a row.
//
// encoding/csv offers only the two ends: strict refuses John "JJ" Lee, and lazy
// lets one stray quote swallow the rows after it. It also has no CR line ends and
// no limit on a record's size.
type syntax struct {
	delimiter, lineEnd byte
	cloudSQL           bool // "N is an empty cell
}

// nextRecord joins lines for as long as a quoted cell is open.
func (s syntax) nextRecord(lines *record.Lines) (record.Record, error) {
	line, err := lines.Next()
	if err != nil {
		return record.Record{}, err
	}
	rec := record.Record{Text: record.TrimLineEnds(line), Line: lines.Number, EndLine: lines.Number}
	if !strings.Contains(line, `"`) || !s.leavesQuoteOpen(rec.Text) {
		return rec, nil
	}
	var joined strings.Builder
	joined.WriteString(line)
	for opened, openLine := rec.Line, line; ; {
		line, err = lines.Next()
		if err != nil && !errors.Is(err, io.EOF) {
			return record.Record{}, err
		}
		if err != nil || joined.Len()+len(line) > record.MaxBytes {
			return record.Record{}, errOpenQuote(opened, openLine)
		}
		joined.WriteString(line)
		end := closingQuote(line)
		if end < 0 {
			continue
		}
		tail, rest, _ := s.cut(record.TrimLineEnds(line[end+1:]))
		if strings.TrimSpace(tail) != "" {
			return record.Record{}, errOpenQuote(opened, openLine) // that quote opens some later cell
		}
		if !s.leavesQuoteOpen(rest) {
			rec.Text, rec.EndLine = record.TrimLineEnds(joined.String()), lines.Number
			return rec, nil
		}
		opened, openLine = lines.Number, line
	}
}

func errOpenQuote(line int, text string) error {
	err := &problem.Error{
		Line: line, Cause: "a quoted cell opens here and is never properly closed (a record may be 1 MiB at most)",
		Cure: `close the quote or remove it; inside a quoted cell, write a quote as ""`,
	}
	if cloudSQLCell.MatchString(text) {
		err.Cure = cloudSQLCure
	}
	return err
}

func (s syntax) leavesQuoteOpen(text string) bool {
	for more := true; more; {
		if inside, quoted := s.openingQuote(text); quoted {
			end := closingQuote(inside)
			if end < 0 {
				return true
			}
			text = inside[end+1:]
		}
		_, text, more = s.cut(text)
	}
	return false
}

// split appends the cells of a record. It reports false if quotes leave it
// unclear what a cell holds.
func (s syntax) split(cells []string, text string) (_ []string, clear bool) {
	clear = true
	hasQuotes := strings.IndexByte(text, '"') >= 0
	for more := true; more; {
		var cell string
		inside, end := "", -1
		if hasQuotes {
			var quoted bool
			if inside, quoted = s.openingQuote(text); quoted {
				end = closingQuote(inside)
			}
		}
		if end < 0 {
			cell, text, more = s.cut(text)
			if s.cloudSQL && cell == cloudSQLNull {
				cell = ""
			}
			cells = append(cells, cell)
			continue
		}
		whole := text
		var tail string
		tail, text, more = s.cut(inside[end+1:])
		if strings.TrimSpace(tail) == "" {
			cell = strings.ReplaceAll(inside[:end], `""`, `"`)
		} else { // "JJ" Lee
			cell = whole[:len(whole)-len(inside)+end+1+len(tail)]
			clear = clear && !strings.Contains(tail, `"`)
		}
		cells = append(cells, cell)
	}
	return cells, clear
}

func (s syntax) cut(text string) (cell, rest string, more bool) {
	if i := strings.IndexByte(text, s.delimiter); i >= 0 {
		return text[:i], text[i+1:], true
	}
	return text, "", false
}

// openingQuote looks past spaces, and past the mark that starts a joined file.
func (s syntax) openingQuote(text string) (inside string, quoted bool) {
	for text != "" && text[0] == ' ' && s.delimiter != ' ' {
		text = text[1:]
	}
	if s.cloudSQL && startsWithNull(text) {
		return text, false
	}
	return strings.CutPrefix(strings.TrimPrefix(text, shape.ByteOrderMark), `"`)
}

// closingQuote is the index of the first quote that is not doubled, or -1.
func closingQuote(text string) int {
	for from := 0; ; from += 2 {
		i := strings.IndexByte(text[from:], '"')
		if i < 0 {
			return -1
		}
		if from += i; !strings.HasPrefix(text[from+1:], `"`) {
			return from
		}
	}
}
