package source

import (
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/imkit-import/imkit-import/source/internal/shape"
)

// The keys under which an object may wrap the list of users.
var listPaths = []string{"users", "data", "result.data"}

type jsonLayout struct {
	byLine  bool // each line stands alone, so a broken one costs only its row
	wrapped bool
	lineEnd byte
	mapped  [fieldCount]string
	keys    *keySet
	columns *mapping
}

func detectJSON(head string, set settings) (layout, error) {
	l := &jsonLayout{lineEnd: lineEnd(head), mapped: set.mapped}
	l.keys, l.columns = newKeySet(l.mapped), noColumns()
	if strings.HasPrefix(strings.TrimSpace(head), "{") {
		l.wrapped = l.isWrapper(head)
		l.byLine = !l.wrapped && (set.format == formatJSONLines || l.isLineByLine(head))
	}
	l.guessColumns(head)
	return l, nil
}

// guessColumns goes by the first records. They nearly always show every key, which
// saves a second survey. Any fault in them is the survey's to report.
func (l *jsonLayout) guessColumns(head string) {
	l.keys = newKeySet(l.mapped)
	next, extract := l.records(strings.NewReader(head)), l.newExtractor()
	for range batchRecords {
		rec, err := next()
		if err != nil {
			break
		}
		_, _ = extract(rec, &values{})
	}
	_, _ = l.settleColumns()
}

// isWrapper reports whether the first object holds a list and is no user itself.
func (l *jsonLayout) isWrapper(head string) bool {
	if first, err := newJSONStream(strings.NewReader(head), false, l.lineEnd).next(); err == nil {
		_, _ = l.newExtractor()(first, &values{})
		if _, isUser := countKnown(l.keys.names(), l.mapped); isUser {
			return false
		}
	}
	stream := newJSONStream(strings.NewReader(head), true, l.lineEnd)
	_, _ = stream.next()
	return stream.listPath != ""
}

// isLineByLine tells JSON Lines, broken or not, from objects that span or share lines.
func (l *jsonLayout) isLineByLine(head string) bool {
	stream := newJSONStream(strings.NewReader(head), false, l.lineEnd)
	for previous := 0; previous < batchRecords; {
		rec, err := stream.next()
		if err != nil {
			break
		}
		if rec.endLine > rec.line || rec.line == previous {
			return false
		}
		previous = rec.line
	}
	for line := range strings.SplitSeq(head, string(l.lineEnd)) {
		if strings.HasPrefix(strings.TrimSpace(line), "{") && jsontext.Value(line).IsValid(lenientJSON) {
			return true
		}
	}
	return false
}

func (l *jsonLayout) describe() (string, *mapping) {
	if l.byLine {
		return "JSON Lines", l.columns
	}
	return "JSON", l.columns
}

// settleColumns chooses among the keys of the whole file. Choosing record by
// record would take "id" for "_id" wherever a record lacks the latter.
func (l *jsonLayout) settleColumns() (bool, error) {
	columns, err := mapColumns(l.keys.names(), l.mapped, func() bool { return true })
	if err != nil {
		return false, err
	}
	changed := columns.name != l.columns.name
	l.columns = columns
	return changed, nil
}

func (l *jsonLayout) records(text io.Reader) recordReader {
	if !l.byLine {
		return newJSONStream(text, l.wrapped, l.lineEnd).next
	}
	lines := newLineReader(text, l.lineEnd)
	return func() (record, error) {
		for {
			line, err := lines.next()
			if line = shape.Trim(trimLineEnds(line)); line != "" || err != nil {
				return record{text: line, line: lines.number, endLine: lines.number}, err
			}
		}
	}
}

// Repeated keys and lone surrogates are faults of one row, so they pass here.
var lenientJSON = json.JoinOptions(jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))

var errDepth = errors.New("nested too deep")

// skipValue passes over the next value, within the limit on nesting.
func skipValue(dec *jsontext.Decoder) error {
	for base := dec.StackDepth(); ; {
		if _, err := dec.ReadToken(); err != nil {
			return err
		}
		switch depth := dec.StackDepth(); {
		case depth > maxJSONDepth:
			return errDepth
		case depth <= base:
			return nil
		}
	}
}

func isListPath(path string) bool { return slices.Contains(listPaths, path) }
