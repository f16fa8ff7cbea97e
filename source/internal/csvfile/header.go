package csvfile

import (
	"cmp"
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/columns"
	"github.com/imkit-import/imkit-import/source/internal/record"
	"github.com/imkit-import/imkit-import/source/internal/shape"
)

// HeaderSearchLines is how far down the header may stand.
const HeaderSearchLines = 100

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
	syntax        syntax
	cells         []string
	knownFields   int // how many fields it has a column for
	hasIDAndToken bool
}

func (c headerCandidate) isBetterThan(other headerCandidate) bool {
	if c.hasIDAndToken != other.hasIDAndToken {
		return c.hasIDAndToken
	}
	if c.knownFields != other.knownFields {
		return c.knownFields > other.knownFields
	}
	return len(trimBlankEnd(c.cells)) > len(trimBlankEnd(other.cells))
}

// Detect finds the header and the delimiter.
func Detect(text record.Text, opts Options) (*Layout, error) {
	head := text.Head
	lineEnd := record.LineEnd(head)
	lines := strings.SplitAfterN(head, string(lineEnd), HeaderSearchLines+1)
	lines = lines[:min(len(lines), HeaderSearchLines)]

	// A rejects file has a header, even if its input had none.
	isRejects := strings.HasPrefix(strings.TrimPrefix(head, `"`), columns.Reason)
	if opts.NoHeader && !isRejects {
		return detectHeaderless(text, lines, lineEnd, opts)
	}
	header, err := findHeader(head, lines, lineEnd, opts)
	if err != nil {
		return nil, err
	}
	if !header.hasIDAndToken {
		if err := refuseIfNotCSV(header, lines, opts); err != nil {
			return nil, err
		}
	}
	chosen, err := columns.Map(header.cells, opts.Mapped, func() bool { return isHeader(header, lines) })
	if fault, ok := errors.AsType[*problem.Error](err); ok {
		fault.Line = header.Line
		return nil, fault
	}
	header.syntax = header.syntax.detectCloudSQL(head)
	l := newLayout(text, lines, header, chosen)
	if err := l.checkNoUserIsLost(header.Line, lines, opts.Mapped); err != nil {
		return nil, err
	}
	l.noteUnsureHeader(header.Line, opts.Mapped)
	l.chosen.Unread = cmp.Or(l.tableAbove(lines[:header.Line-1]), l.tableBeside())
	return l, nil
}

// refuseIfNotCSV is for a file without the columns of users. It fails if --map and
// --no-header, which the next error would offer, cannot help.
func refuseIfNotCSV(header headerCandidate, lines []string, opts Options) error {
	if at := slices.IndexFunc(lines, jsonLine.MatchString); at >= 0 && opts.Guessed {
		return &problem.Error{Line: at + 1, Cause: "JSON starts here, below lines that are not JSON", Cure: "remove the comments or other text around the JSON"}
	}
	if err := refuseDrawn(lines); err != nil {
		return err
	}
	// A list of ids needs no second column.
	if header.knownFields == 0 && len(header.cells) == 1 && !columns.ProfilesOnly(opts.Mapped) {
		return ErrOneColumn
	}
	return nil
}

// checkNoUserIsLost fails if the header, or a line above it, looks like a user.
// That user would not be read, and so could be revoked.
func (l *Layout) checkNoUserIsLost(headerLine int, lines []string, mapped field.Texts) error {
	if l.headerLooksLikeUser(mapped, lines) {
		return &problem.Error{
			Line: headerLine, Cause: "this line looks like a user, not a header",
			Cure: "pass --no-header; if the line is a header, give --map its names instead of positions",
		}
	}
	for i, line := range lines[:headerLine-1] {
		cells, _ := l.syntax.split(nil, record.TrimLineEnds(line))
		if l.looksLikeRow(cells) {
			return &problem.Error{
				Line: i + 1, Cause: "this row is above the header",
				Cure: "move the header to the top; sorting a sheet can move it down",
			}
		}
	}
	return nil
}

// findHeader returns the first line with an id and a token column, or else the
// line that comes nearest. lines are the first lines of head.
func findHeader(head string, lines []string, lineEnd byte, opts Options) (best headerCandidate, err error) {
	var firstErr error
	forced := opts.Delimiter
	rest := head // from the line being tried; a quoted name may go on in the next lines
	for i, line := range lines {
		forced = cmp.Or(forced, declaredDelimiter(line))
		for _, delimiter := range delimitersToTry(forced) {
			c, err := readCandidate(rest, i+1, syntax{delimiter: delimiter, lineEnd: lineEnd}, opts.Mapped)
			if err == nil && c.isBetterThan(best) && !c.isPaddedTitle(lines, opts.Mapped) {
				best = c
			}
			if firstErr == nil && !errors.Is(err, io.EOF) {
				firstErr = err
			}
		}
		if best.hasIDAndToken {
			return best, nil
		}
		rest = rest[len(line):]
	}
	switch {
	case firstErr != nil && best.knownFields == 0:
		return best, firstErr
	case best.cells == nil:
		return best, record.ErrNoRows
	}
	return best, nil
}

// isPaddedTitle spots a line such as "version:v1.0,,," above the header. It has the
// positions that --map gives, but only because of its padding.
func (c headerCandidate) isPaddedTitle(lines []string, mapped field.Texts) bool {
	_, needsNoPadding := columns.CountKnown(trimBlankEnd(c.cells), mapped)
	if !c.hasIDAndToken || needsNoPadding || c.EndLine >= len(lines) {
		return false
	}
	next, err := readCandidate(strings.Join(lines[c.EndLine:], ""), c.EndLine+1, c.syntax, mapped)
	next.knownFields = 0 // Any line has the positions, so this one must stand above data.
	return err == nil && next.hasIDAndToken && isHeader(next, lines)
}

// readCandidate reads the first record of text, which starts on the given line of the file.
func readCandidate(text string, line int, s syntax, mapped field.Texts) (headerCandidate, error) {
	lines := record.NewLines(strings.NewReader(text), s.lineEnd)
	lines.Number = line - 1
	rec, err := s.nextRecord(lines)
	if err != nil {
		return headerCandidate{}, err
	}
	c := headerCandidate{Record: rec, syntax: s}
	c.cells, _ = s.split(nil, rec.Text)
	c.knownFields, c.hasIDAndToken = columns.CountKnown(c.cells, mapped)
	return c, nil
}

// declaredDelimiter returns the delimiter in Excel's "sep=;" line, or 0 for any other line.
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

// isHeader reports whether a line is safe to print as column names. No cell of it may
// look like data, and it must either name a field or stand above data.
func isHeader(c headerCandidate, lines []string) bool {
	if slices.ContainsFunc(c.cells, columns.LooksLikeData) {
		return false
	}
	if c.knownFields > 0 {
		return true
	}
	below := lines[min(c.EndLine, len(lines)):]
	return slices.ContainsFunc(below, func(line string) bool {
		cells, _ := c.syntax.split(nil, record.TrimLineEnds(line))
		return slices.ContainsFunc(cells, columns.LooksLikeData)
	})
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
	case len(name) == 1 && canBeDelimiter(name[0]):
		return name[0], nil
	}
	return 0, problem.BadOption("--delimiter", name, "use one ASCII punctuation character, or the word tab")
}

func canBeDelimiter(char byte) bool {
	switch char {
	case '"', '\r', '\n', 0:
		return false
	}
	return char < utf8.RuneSelf && !shape.IsLetter(char) && !shape.IsDigit(char)
}
