// Package jsonfile finds the records of JSON and JSON Lines, without holding the file.
package jsonfile

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/columns"
	"github.com/imkit-import/imkit-import/source/internal/record"
	"github.com/imkit-import/imkit-import/source/internal/shape"
)

// The keys under which an object may wrap the list of users.
var listPaths = []string{"users", "data", "result.data"}

// A title such as "[Users]" or "{draft}" starts like JSON but is not.
var jsonStart = regexp.MustCompile(`^\s*(\{\s*(["'}]|$|\w+\s*:)|\[\s*([\[\]{"]|$|(-?[\d.]+|null|true|false)\s*[,\]]))`)

// Starts reports whether a file that begins with head is JSON.
func Starts(head string) bool { return jsonStart.MatchString(head) }

// Options is what the user said of the file.
type Options struct {
	Mapped columns.Texts
	ByLine bool // it is JSON Lines
}

// Layout is the [record.Layout] of a JSON or JSON Lines file.
type Layout struct {
	open    func() (io.Reader, error)
	byLine  bool // each line stands alone, so a broken one costs only its row
	wrapped bool
	lineEnd byte
	mapped  columns.Texts
	keys    *keySet
	chosen  *columns.Mapping
}

// Detect finds the shape of the file.
func Detect(text record.Text, opts Options) (*Layout, error) {
	head := text.Head
	l := &Layout{open: text.Open, lineEnd: record.LineEnd(head), mapped: opts.Mapped}
	l.keys, l.chosen = newKeySet(l.mapped), columns.Unmapped()
	if strings.HasPrefix(strings.TrimSpace(head), "{") {
		l.wrapped = l.isWrapper(head)
		l.byLine = !l.wrapped && (opts.ByLine || l.isLineByLine(head))
	}
	l.guessColumns(head)
	return l, nil
}

// guessColumns goes by the first records. They nearly always show every key, which
// saves a second survey. Any fault in them is the survey's to report.
func (l *Layout) guessColumns(head string) {
	l.keys = newKeySet(l.mapped)
	next, extract := l.recordsOf(strings.NewReader(head)), l.NewExtractor()
	for range record.BatchSize {
		rec, err := next()
		if err != nil {
			break
		}
		_, _ = extract(rec, &record.Values{})
	}
	_, _ = l.SettleColumns()
}

// isWrapper reports whether the first object holds a list and is no user itself.
func (l *Layout) isWrapper(head string) bool {
	if first, err := newStream(strings.NewReader(head), false, l.lineEnd).next(); err == nil {
		_, _ = l.NewExtractor()(first, &record.Values{})
		if _, isUser := columns.CountKnown(l.keys.names(), l.mapped); isUser {
			return false
		}
	}
	stream := newStream(strings.NewReader(head), true, l.lineEnd)
	_, _ = stream.next()
	return stream.listPath != ""
}

// isLineByLine tells JSON Lines, broken or not, from objects that span or share lines.
func (l *Layout) isLineByLine(head string) bool {
	stream := newStream(strings.NewReader(head), false, l.lineEnd)
	for previous := 0; previous < record.BatchSize; {
		rec, err := stream.next()
		if err != nil {
			break
		}
		if rec.EndLine > rec.Line || rec.Line == previous {
			return false
		}
		previous = rec.Line
	}
	for line := range strings.SplitSeq(head, string(l.lineEnd)) {
		if strings.HasPrefix(strings.TrimSpace(line), "{") && jsontext.Value(line).IsValid(lenientJSON) {
			return true
		}
	}
	return false
}

func (l *Layout) Describe() (string, *columns.Mapping) {
	if l.byLine {
		return "JSON Lines", l.chosen
	}
	return "JSON", l.chosen
}

// SettleColumns chooses among the keys of the whole file. Choosing record by
// record would take "id" for "_id" wherever a record lacks the latter.
func (l *Layout) SettleColumns() (bool, error) {
	chosen, err := columns.Map(l.keys.names(), l.mapped, func() bool { return true })
	if err != nil {
		return false, err
	}
	changed := chosen.Name != l.chosen.Name
	l.chosen = chosen
	return changed, nil
}

func (l *Layout) Records() (record.Reader, error) {
	text, err := l.open()
	if err != nil {
		return nil, err
	}
	return l.recordsOf(text), nil
}

func (l *Layout) recordsOf(text io.Reader) record.Reader {
	if !l.byLine {
		return newStream(text, l.wrapped, l.lineEnd).next
	}
	lines := record.NewLines(text, l.lineEnd)
	return func() (record.Record, error) {
		for {
			line, err := lines.Next()
			if line = shape.Trim(record.TrimLineEnds(line)); line != "" || err != nil {
				return record.Record{Text: line, Line: lines.Number, EndLine: lines.Number}, err
			}
		}
	}
}

// Repeated keys and lone surrogates are faults of one row, so they pass here.
var lenientJSON = json.JoinOptions(jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))

const maxDepth = 100

var errDepth = errors.New("nested too deep")

// skipValue passes over the next value, within the limit on nesting.
func skipValue(dec *jsontext.Decoder) error {
	for base := dec.StackDepth(); ; {
		if _, err := dec.ReadToken(); err != nil {
			return err
		}
		switch depth := dec.StackDepth(); {
		case depth > maxDepth:
			return errDepth
		case depth <= base:
			return nil
		}
	}
}

func isListPath(path string) bool { return slices.Contains(listPaths, path) }

func errTooDeep(line int) error {
	return &problem.Error{
		Line: line, Cause: fmt.Sprintf("JSON is nested deeper than the limit of %d", maxDepth),
		Cure: "export one flat object for each user",
	}
}
