package csvfile

import (
	"cmp"
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/columns"
	"github.com/imkit-import/imkit-import/source/internal/record"
	"github.com/imkit-import/imkit-import/source/internal/shape"
)

// headerSearchLines is how far down the header may stand.
const headerSearchLines = 100

var delimiters = []struct {
	char byte
	name string
}{{',', "comma"}, {';', "semicolon"}, {'\t', "tab"}, {'|', "bar"}}

var (
	separatorLine = regexp.MustCompile(`(?i)^"?sep=([[:ascii:]])"?[,;\t| ]*$`)
	jsonLine      = regexp.MustCompile(`^[\[{]\s*([{"]|$)`)
)

// headerCandidate is one line read with one delimiter.
type headerCandidate struct {
	record.Record
	syntax syntax
	cells  []string
	known  int // fields that it has a column for
	whole  bool
}

func (c headerCandidate) beats(other headerCandidate) bool {
	if c.whole != other.whole {
		return c.whole
	}
	if c.known != other.known {
		return c.known > other.known
	}
	return namedCells(c.cells) > namedCells(other.cells)
}

// Detect finds the header and the delimiter.
func Detect(text record.Text, opts Options) (*Layout, error) {
	head := text.Head
	end := record.LineEnd(head)
	lines := strings.SplitAfterN(head, string(end), headerSearchLines+1)
	lines = lines[:min(len(lines), headerSearchLines)]

	// A rejects file has a header, even if its input had none.
	if opts.NoHeader && !strings.HasPrefix(strings.TrimPrefix(head, `"`), columns.Reason) {
		return detectHeaderless(text, lines, end, opts)
	}
	header, err := findHeader(head, lines, end, opts)
	if err != nil {
		return nil, err
	}
	if !header.whole && opts.Guessed {
		if at := slices.IndexFunc(lines, jsonLine.MatchString); at >= 0 {
			return nil, &problem.Error{Line: at + 1, Cause: "JSON starts here, below lines that are not JSON", Cure: "remove the comments or other text around the JSON"}
		}
	}
	chosen, err := columns.Map(header.cells, opts.Mapped, func() bool { return isHeader(header, lines) })
	if fault, ok := errors.AsType[*problem.Error](err); ok {
		fault.Line = header.Line
		return nil, fault
	}
	header.syntax = header.syntax.forFile(head)
	l := newLayout(text, header, chosen)
	if l.headerReadsAsUser(opts.Mapped, lines) {
		return nil, &problem.Error{
			Line: header.Line, Cause: "this line looks like a user, not a header",
			Cure: "pass --no-header; if the line is a header, give --map its names instead of positions",
		}
	}
	for i, line := range lines[:header.Line-1] {
		if l.looksLikeRow(record.TrimLineEnds(line)) {
			return nil, &problem.Error{
				Line: i + 1, Cause: "this row is above the header",
				Cure: "move the header to the top; sorting a sheet can move it down",
			}
		}
	}
	return l, nil
}

// findHeader returns the first line with an id and a token column, or else the
// line that comes nearest.
func findHeader(head string, lines []string, end byte, opts Options) (best headerCandidate, err error) {
	var firstErr error
	forced := opts.Delimiter
	for i, line := range lines {
		forced = cmp.Or(forced, declaredDelimiter(line))
		for _, delimiter := range delimitersToTry(forced) {
			c := headerCandidate{syntax: syntax{delimiter: delimiter, lineEnd: end}}
			reader := record.NewLines(strings.NewReader(head), end)
			reader.Number = i
			if c.Record, err = c.syntax.nextRecord(reader); err != nil {
				if firstErr == nil && !errors.Is(err, io.EOF) {
					firstErr = err
				}
				continue
			}
			c.cells, _ = c.syntax.split(nil, c.Text)
			c.known, c.whole = columns.CountKnown(c.cells, opts.Mapped)
			if c.beats(best) {
				best = c
			}
		}
		if best.whole {
			return best, nil
		}
		head = head[len(line):]
	}
	switch {
	case firstErr != nil && best.known == 0:
		return best, firstErr
	case best.cells == nil:
		return best, record.ErrNoRows
	}
	return best, nil
}

// declaredDelimiter reads Excel's "sep=;" line, and gives 0 for any other.
func declaredDelimiter(line string) byte {
	if match := separatorLine.FindStringSubmatch(record.TrimLineEnds(line)); match != nil {
		return match[1][0]
	}
	return 0
}

func delimitersToTry(forced byte) (chars []byte) {
	if forced != 0 {
		return []byte{forced}
	}
	for _, d := range delimiters {
		chars = append(chars, d.char)
	}
	return chars
}

// isHeader decides whether a line is safe to print as column names: none of it
// reads as data, and it either names a field or stands above data.
func isHeader(c headerCandidate, lines []string) bool {
	if slices.ContainsFunc(c.cells, columns.LooksLikeData) {
		return false
	}
	return c.known > 0 || slices.ContainsFunc(lines[min(c.EndLine, len(lines)):], func(line string) bool {
		cells, _ := c.syntax.split(nil, record.TrimLineEnds(line))
		return slices.ContainsFunc(cells, columns.LooksLikeData)
	})
}

// namedCells is the number of cells up to the last that is not blank.
func namedCells(cells []string) int {
	n := len(cells)
	for n > 0 && shape.Trim(cells[n-1]) == "" {
		n--
	}
	return n
}

// ParseDelimiter reads the value of --delimiter; it is 0 if none is given.
func ParseDelimiter(name string) (byte, error) {
	for _, d := range delimiters {
		if strings.EqualFold(name, d.name) {
			return d.char, nil
		}
	}
	switch {
	case name == "":
		return 0, nil
	case name == `\t`:
		return '\t', nil
	case len(name) == 1 && name[0] < 0x80 && !shape.IsLetter(name[0]) && !shape.IsDigit(name[0]) && !strings.Contains("\"\r\n\x00", name):
		return name[0], nil
	}
	return 0, problem.BadOption("--delimiter", name, "use one ASCII punctuation character, or the word tab")
}
