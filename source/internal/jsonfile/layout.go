// Package jsonfile finds the records of JSON and JSON Lines, without holding the file.
package jsonfile

import (
	"context"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/source/internal/columns"
	"github.com/imkit-import/imkit-import/source/internal/record"
	"github.com/imkit-import/imkit-import/source/internal/shape"
)

// A title such as "[Users]" or "{draft}" starts like JSON but is not.
var jsonStart = regexp.MustCompile(`^\s*(\{\s*(["'}]|$|\w+\s*:)|\[\s*([\[\]{"]|$|(-?[\d.]+|null|true|false)\s*[,\]]))`)

// Starts reports whether a file that begins with head is JSON.
func Starts(head string) bool { return jsonStart.MatchString(head) }

// Options is what the user said of the file.
type Options struct {
	Mapped  field.Texts
	ByLine  bool   // it is JSON Lines
	Records string // the path of the list of users
}

// Layout is the [record.Layout] of a JSON or JSON Lines file.
type Layout struct {
	open    func() (io.Reader, error)
	where   selection
	byLine  bool // each line stands alone, so a broken one costs only its row
	lineEnd byte
	mapped  field.Texts
	keys    *keySet
	chosen  *columns.Mapping
	// numbered means that the records' keys count rows from 0, and so are not ids.
	numbered  bool
	isRejects bool
	notes     []string
}

// Detect finds the shape of the file. It reads the whole of one that does not start
// with its users.
func Detect(ctx context.Context, text record.Text, opts Options) (*Layout, error) {
	l := &Layout{open: text.Open, lineEnd: record.LineEnd(text.Head)}
	for f, name := range opts.Mapped {
		l.mapped[f] = dotted(name)
	}
	l.byLine = strings.HasPrefix(strings.TrimSpace(text.Head), "{") && (opts.ByLine || l.isLineByLine(text.Head))

	// A rejects file has its users at the top, and is read with the flags of its input.
	outer, startsWithUsers := l.probeHead(text.Head)
	if !l.isRejects && (!startsWithUsers || opts.Records != "") {
		if err := l.chooseList(ctx, opts.Records, outer); err != nil {
			return nil, err
		}
	}
	_ = l.guessColumns() // any fault is the survey's to report
	return l, nil
}

func (l *Layout) probeHead(head string) (fields fieldSet, hasUser bool) {
	probe := l.newProbe()
	for _, rec := range firstRecords(l.recordsOf(strings.NewReader(head))) {
		one := probe.fieldsOf(rec.Text)
		fields, hasUser = fields|one, hasUser || one.isUser()
	}
	l.isRejects = slices.Contains(probe.keys.set.names(), columns.Reason)
	return fields, hasUser
}

func firstRecords(next record.Reader) (records []record.Record) {
	for size := 0; len(records) < record.BatchSize && size < record.HeadBytes; {
		rec, err := next()
		if err != nil {
			break
		}
		records, size = append(records, rec), size+len(rec.Text)
	}
	return records
}

// guessColumns goes by the first records. They nearly always show every key, which
// saves a second survey.
func (l *Layout) guessColumns() error {
	l.keys, l.chosen = newKeySet(l.mapped), columns.Unmapped()
	next, err := l.Records()
	if err != nil {
		return err
	}
	extract := l.NewExtractor()
	for i, rec := range firstRecords(next) {
		l.numbered = l.numbered || i == 0 && l.where.path != "" && strings.HasPrefix(rec.Text, `{"`+keyColumn+`":"0"`)
		_, _ = extract(rec, &record.Values{})
	}
	_, err = l.SettleColumns()
	return err
}

// isLineByLine tells JSON Lines, broken or not, from objects that span or share lines.
func (l *Layout) isLineByLine(head string) bool {
	previous := 0
	for _, rec := range firstRecords(newStream(strings.NewReader(head), selection{}, l.lineEnd).next) {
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

func (l *Layout) readsLines() bool { return l.byLine && l.where.path == "" }

func (l *Layout) Describe() (string, *columns.Mapping) {
	chosen := *l.chosen
	chosen.Notes = slices.Concat(l.notes, chosen.Notes)
	chosen.Ignored = slices.DeleteFunc(slices.Clone(chosen.Ignored), func(name string) bool { return name == keyColumn })
	if id := chosen.Name[field.ID]; l.mapped[field.ID] == "" && id != keyColumn && !l.numbered && slices.Contains(l.keys.names(), keyColumn) {
		chosen.Notes = append(chosen.Notes, fmt.Sprintf("_id is read from %q, not from each user's key; --map _id=%s takes the key", id, keyColumn))
	}
	if l.readsLines() {
		return "JSON Lines", &chosen
	}
	return "JSON", &chosen
}

// SettleColumns chooses among the keys of the whole file. Choosing record by
// record would take "id" for "_id" wherever a record lacks the latter.
func (l *Layout) SettleColumns() (bool, error) {
	names, mapped := l.keys.names(), l.mapped
	var present fieldSet
	for _, name := range names {
		present |= l.keys.fieldsNamed(name)
	}
	for _, f := range []field.Field{field.Nickname, field.Avatar, field.Expiry} {
		if l.isRejects && !present.hasAny(1<<f) { // its few rows may all lack a key that --map names
			mapped[f] = columns.None
		}
	}
	if mapped[field.ID] == "" && !l.numbered && slices.Contains(names, keyColumn) && !present.hasAny(idField) {
		mapped[field.ID] = keyColumn
	}
	chosen, err := columns.Map(names, mapped, func() bool { return true })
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
	if !l.readsLines() {
		return newStream(text, l.where, l.lineEnd).next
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
