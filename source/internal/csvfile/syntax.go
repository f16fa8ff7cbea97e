package csvfile

import (
	"errors"
	"io"
	"strings"

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/record"
	"github.com/imkit-import/imkit-import/source/internal/shape"
)

// syntax is the CSV of RFC 4180. It also reads a stray quote as text, where that cannot
// hide a row.
//
// encoding/csv cannot do that. Its strict mode refuses John "JJ" Lee, and its lazy mode
// lets one stray quote swallow the rows after it. It also has no CR line ends and no
// limit on a record's size.
type syntax struct {
	delimiter, lineEnd byte
	cloudSQL           bool // read "N as an empty cell; see cloudsql.go
}

// nextRecord reads one line, or more if a quoted cell contains a line break.
func (s syntax) nextRecord(lines *record.Lines) (record.Record, error) {
	line, err := lines.Next()
	if err != nil {
		return record.Record{}, err
	}
	start := lines.Number
	text := record.TrimLineEnds(line)
	if s.leavesQuoteOpen(text) {
		text, err = s.joinLines(line, lines)
		if err != nil {
			return record.Record{}, err
		}
	}
	return record.Record{Text: text, Line: start, EndLine: lines.Number}, nil
}

// joinLines adds lines to first, which ends inside a quoted cell, until no cell is open.
func (s syntax) joinLines(first string, lines *record.Lines) (string, error) {
	var joined strings.Builder
	joined.WriteString(first)
	openNumber, openLine := lines.Number, first // where the open cell starts
	for {
		line, err := lines.Next()
		if err != nil && !errors.Is(err, io.EOF) {
			return "", err
		}
		if err != nil || joined.Len()+len(line) > record.MaxBytes {
			return "", errOpenQuote(openNumber, openLine)
		}
		joined.WriteString(line)
		end := closingQuote(line)
		if end < 0 {
			continue
		}
		afterQuote, rest, _ := s.cutAtDelimiter(record.TrimLineEnds(line[end+1:]))
		if strings.TrimSpace(afterQuote) != "" {
			// Text follows the quote, so it opens a later cell and does not close ours.
			return "", errOpenQuote(openNumber, openLine)
		}
		if !s.leavesQuoteOpen(rest) {
			return record.TrimLineEnds(joined.String()), nil
		}
		openNumber, openLine = lines.Number, line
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

// leavesQuoteOpen reports whether text ends inside a quoted cell.
func (s syntax) leavesQuoteOpen(text string) bool {
	if !strings.Contains(text, `"`) {
		return false
	}
	for more := true; more; {
		if inside, quoted := s.openingQuote(text); quoted {
			end := closingQuote(inside)
			if end < 0 {
				return true
			}
			text = inside[end+1:]
		}
		_, text, more = s.cutAtDelimiter(text)
	}
	return false
}

// split appends the cells of a record to cells. wellQuoted is false if stray quotes
// leave it unclear what a cell contains.
func (s syntax) split(cells []string, text string) (_ []string, wellQuoted bool) {
	wellQuoted = true
	hasQuotes := strings.Contains(text, `"`)
	for more := true; more; {
		// The quoted part of a cell may contain delimiters, so pass it before looking for one.
		inside, quotedEnd := "", 0
		if hasQuotes {
			inside, quotedEnd = s.quotedPart(text)
		}
		unquoted, rest, found := s.cutAtDelimiter(text[quotedEnd:])
		cell := text[:quotedEnd+len(unquoted)]
		switch {
		case s.cloudSQL && cell == cloudSQLNull:
			cell = ""
		case quotedEnd == 0:
			// The cell is not quoted, so any quote in it is text.
		case strings.TrimSpace(unquoted) == "":
			cell = strings.ReplaceAll(inside, `""`, `"`)
		case strings.Contains(unquoted, `"`):
			wellQuoted = false
		default:
			// In a cell such as "JJ" Lee, the quotes are text too.
		}
		cells = append(cells, cell)
		text, more = rest, found
	}
	return cells, wellQuoted
}

// quotedPart returns what stands between the quotes at the start of text, and the index
// after the closing quote. That index is 0 if text does not start with a quoted part.
func (s syntax) quotedPart(text string) (inside string, end int) {
	afterOpening, quoted := s.openingQuote(text)
	if !quoted {
		return "", 0
	}
	size := closingQuote(afterOpening)
	if size < 0 {
		return "", 0
	}
	start := len(text) - len(afterOpening)
	return afterOpening[:size], start + size + len(`"`)
}

func (s syntax) cutAtDelimiter(text string) (before, after string, found bool) {
	if i := strings.IndexByte(text, s.delimiter); i >= 0 {
		return text[:i], text[i+1:], true
	}
	return text, "", false
}

// openingQuote returns the text after the quote that opens a cell. Spaces may stand
// before that quote. So may a byte-order mark, where two files were joined.
func (s syntax) openingQuote(text string) (inside string, quoted bool) {
	for text != "" && text[0] == ' ' && s.delimiter != ' ' {
		text = text[1:]
	}
	if s.cloudSQL && startsWithNull(text) {
		return text, false
	}
	return strings.CutPrefix(strings.TrimPrefix(text, shape.ByteOrderMark), `"`)
}

// closingQuote returns the index of the first quote that is not doubled, or -1.
func closingQuote(text string) int {
	from := 0
	for {
		i := strings.IndexByte(text[from:], '"')
		if i < 0 {
			return -1
		}
		quote := from + i
		if !strings.HasPrefix(text[quote:], `""`) {
			return quote
		}
		from = quote + len(`""`)
	}
}
