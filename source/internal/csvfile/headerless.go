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
func detectHeaderless(text record.Text, lines []string, end byte, opts Options) (*Layout, error) {
	var best headerCandidate
	var bestVotes int
	for _, delimiter := range delimitersToTry(cmp.Or(opts.Delimiter, declaredDelimiter(lines[0]))) {
		c := headerCandidate{syntax: syntax{delimiter: delimiter, lineEnd: end}.forFile(text.Head)}
		votes := c.syntax.countWidths(text.Head)
		for _, width := range slices.Sorted(maps.Keys(votes)) {
			c.cells = positions(width)
			c.known, _ = columns.CountKnown(c.cells, opts.Mapped)
			if c.known > best.known || c.known == best.known && votes[width] > bestVotes {
				best, bestVotes = c, votes[width]
			}
		}
	}
	if best.cells == nil {
		return nil, problem.New("no line has more than one cell", "pass --delimiter with the character between the cells")
	}
	chosen, err := columns.Map(best.cells, opts.Mapped, func() bool { return true })
	if err != nil {
		cause, _, _ := strings.Cut(err.Error(), ";")
		return nil, problem.New(fmt.Sprintf("%s; the rows have %d cells", cause, len(best.cells)), "with --no-header, "+columns.ByPosition)
	}
	return newLayout(text, best, chosen), nil
}

// countWidths counts the first rows by their number of cells, if that is over 1.
func (s syntax) countWidths(head string) map[int]int {
	votes := map[int]int{}
	lines := record.NewLines(strings.NewReader(head), s.lineEnd)
	for rec, err := s.nextRecord(lines); err == nil && rec.Line <= headerSearchLines; rec, err = s.nextRecord(lines) {
		if cells, _ := s.split(nil, rec.Text); len(cells) > 1 && !isFiller(cells) {
			votes[len(cells)]++
		}
	}
	return votes
}

func positions(count int) (names []string) {
	for i := range count {
		names = append(names, "#"+strconv.Itoa(i+1))
	}
	return names
}

var digitRun = regexp.MustCompile(`\d+`)

// headerReadsAsUser spots a first row that was taken for the header because --map
// gave positions, which any row has.
func (l *Layout) headerReadsAsUser(mapped field.Texts, lines []string) bool {
	byPosition := func(f field.Field) bool { return strings.HasPrefix(mapped[f], "#") && l.chosen.Name[f] != mapped[f] }
	for f, name := range l.chosen.Name {
		if byPosition(field.Field(f)) && columns.LooksLikeData(name) {
			return true
		}
	}
	// A user without a token has no value there, or at least an id like the next row's.
	// The header that pandas makes up, 0,1,2, has such an id too.
	token, date := l.chosen.Name[field.Token], l.chosen.Name[field.Expiry]
	if byPosition(field.Token) && (strings.EqualFold(token, "NULL") || token == `\N` || token == "" && date == "" && byPosition(field.Expiry)) {
		return true
	}
	id, at := l.chosen.Name[field.ID], l.chosen.Index[field.ID]
	if !byPosition(field.ID) || l.headerEnd >= len(lines) || shape.AllDigits(strings.Join(l.header, "")) && l.header[0] == "0" {
		return false
	}
	below, _ := l.syntax.split(nil, record.TrimLineEnds(lines[l.headerEnd]))
	return at < len(below) && (strings.Contains(id, "@") && strings.Contains(below[at], "@") ||
		digitRun.MatchString(id) && digitRun.ReplaceAllString(id, "0") == digitRun.ReplaceAllString(shape.Trim(below[at]), "0"))
}
