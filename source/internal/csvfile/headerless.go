package csvfile

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/columns"
	"github.com/imkit-import/imkit-import/source/internal/record"
	"github.com/imkit-import/imkit-import/source/internal/shape"
)

// detectHeaderless names the columns #1, #2 and so on. It takes the delimiter and
// the number of cells that most of the first lines agree on, so that one broken
// row cannot set them.
func detectHeaderless(text record.Text, lines []string, lineEnd byte, opts Options) (*Layout, error) {
	var best headerCandidate
	var bestVotes int
	for _, delimiter := range delimitersToTry(cmp.Or(opts.Delimiter, declaredDelimiter(lines[0]))) {
		c := headerCandidate{syntax: syntax{delimiter: delimiter, lineEnd: lineEnd}.detectCloudSQL(text.Head)}
		votes := c.syntax.countWidths(text.Head)
		for _, width := range slices.Sorted(maps.Keys(votes)) {
			c.cells = positions(width)
			c.knownFields, _ = columns.CountKnown(c.cells, opts.Mapped)
			winsTie := c.knownFields == best.knownFields && votes[width] > bestVotes
			if c.knownFields > best.knownFields || winsTie {
				best, bestVotes = c, votes[width]
			}
		}
	}
	if best.cells == nil && columns.ProfilesOnly(opts.Mapped) { // a list of ids
		best = headerCandidate{syntax: syntax{delimiter: cmp.Or(opts.Delimiter, ','), lineEnd: lineEnd}, cells: positions(1)}
	}
	if best.cells == nil {
		return nil, cmp.Or(refuseDrawn(lines), error(ErrOneColumn))
	}
	chosen, err := columns.Map(best.cells, opts.Mapped, func() bool { return true })
	if err != nil {
		// After the semicolon, the error lists the columns, which here are only numbers.
		cause, _, _ := strings.Cut(err.Error(), ";")
		return nil, problem.New(fmt.Sprintf("%s; the rows have %d cells", cause, len(best.cells)), "with --no-header, "+columns.ByPosition)
	}
	return newLayout(text, lines, best, chosen), nil
}

// countWidths counts the first rows by their number of cells. It leaves out rows of one cell.
func (s syntax) countWidths(head string) map[int]int {
	votes := map[int]int{}
	lines := record.NewLines(strings.NewReader(head), s.lineEnd)
	for {
		rec, err := s.nextRecord(lines)
		if err != nil || rec.Line > HeaderSearchLines {
			return votes
		}
		if cells, _ := s.split(nil, rec.Text); len(cells) > 1 && !isFiller(cells) {
			votes[len(cells)]++
		}
	}
}

func positions(count int) (names []string) {
	for i := range count {
		names = append(names, "#"+strconv.Itoa(i+1))
	}
	return names
}

var digitRun = regexp.MustCompile(`\d+`)

// headerLooksLikeUser reports whether the first user was taken for the header. That can
// happen when --map gives positions, because any row has those.
func (l *Layout) headerLooksLikeUser(mapped field.Texts, lines []string) bool {
	names := l.chosen.Name
	byPosition := func(f field.Field) bool { return strings.HasPrefix(mapped[f], "#") && names[f] != mapped[f] }
	for f := range field.Count {
		if byPosition(f) && columns.LooksLikeData(names[f]) {
			return true
		}
	}
	// No cell looks like data, but the line may still be a user who has no token.
	token := names[field.Token]
	tokenIsNull := strings.EqualFold(token, "NULL") || token == `\N`
	tokenAndExpiryAreEmpty := token == "" && names[field.Expiry] == "" && byPosition(field.Expiry)
	if byPosition(field.Token) && (tokenIsNull || tokenAndExpiryAreEmpty) {
		return true
	}
	return byPosition(field.ID) && l.headerIDLooksLikeNext(lines)
}

// noteUnsureHeader names the header's line if only positions chose it. It may then be a user.
func (l *Layout) noteUnsureHeader(line int, mapped field.Texts) {
	isNamed := func(name string) bool {
		return columns.IsUsual(columns.Fold(name)) || name != "" && slices.Contains(mapped[:], name)
	}
	if strings.HasPrefix(mapped[field.ID], "#") && !slices.ContainsFunc(l.header, isNamed) {
		l.chosen.Notes = append(l.chosen.Notes, fmt.Sprintf("line %d, with %q as its _id, is taken for the header; if it is a user, pass --no-header",
			line, columns.Printable(l.chosen.Name[field.ID])))
	}
}

// headerIDLooksLikeNext reports whether the header's id cell has the same form as the id
// below it: both are e-mail addresses, or they differ only in their numbers.
func (l *Layout) headerIDLooksLikeNext(lines []string) bool {
	// pandas makes up the header 0,1,2 for a table that has none.
	isFromPandas := shape.AllDigits(strings.Join(l.header, "")) && l.header[0] == "0"
	if isFromPandas || l.headerEnd >= len(lines) {
		return false
	}
	below, _ := l.syntax.split(nil, record.TrimLineEnds(lines[l.headerEnd]))
	column := l.chosen.Index[field.ID]
	if column >= len(below) {
		return false
	}
	id, nextID := l.chosen.Name[field.ID], shape.Trim(below[column])
	if strings.Contains(id, "@") && strings.Contains(nextID, "@") {
		return true
	}
	return digitRun.MatchString(id) && digitRun.ReplaceAllString(id, "0") == digitRun.ReplaceAllString(nextID, "0")
}
