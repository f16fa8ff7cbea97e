// Package jsonfile reads users from JSON and JSON Lines, without keeping the file in memory.
//
// It works in three steps:
//   - If the file does not start with its users, a finder searches it for lists that
//     could contain them (find.go, list.go), and one list is chosen (choose.go).
//   - A stream cuts that list into records, one for each user (stream.go).
//   - An objectReader takes the fields out of each record (object.go, scalar.go).
//     The keys of the records serve as the header (keys.go).
//
// The finder and the stream both move through the file with a walker (walker.go).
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

// jsonStart asks for more than a bracket, because the title above a CSV header may be
// "[Users]" or "{draft}".
var jsonStart = regexp.MustCompile(`^\s*(` + objectStart + `|` + arrayStart + `|` + encodedStart + `)`)

const (
	// A brace, and then a key with or without quotes, or the end.
	objectStart = `\{\s*(["'}]|$|\w+\s*:)`
	// A bracket, and then the start of a value, a whole number or word, or the end.
	arrayStart = `\[\s*([\[\]{"]|$|(-?[\d.]+|null|true|false)\s*[,\]])`
)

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
	byLine  bool // each line stands alone, so a broken one spoils only its own row
	lineEnd byte
	mapped  field.Texts // the names given with --map
	keys    *keySet
	chosen  *columns.Mapping
	// keysAreRowNumbers means that the records stand under "0", "1" and so on,
	// which are not ids.
	keysAreRowNumbers bool
	isRejects         bool // this program wrote the file, with --rejects
	escaped           bool // see [hasEscapedLine]
	notes             []string
	unread            string // for [columns.Mapping]
}

// Detect finds the shape of the file. It reads the whole of one that does not start
// with its users.
func Detect(ctx context.Context, text record.Text, opts Options) (*Layout, error) {
	l := &Layout{open: text.Open, lineEnd: record.LineEnd(text.Head)}
	for f, name := range opts.Mapped {
		l.mapped[f] = dotted(name)
	}
	l.byLine = strings.HasPrefix(strings.TrimSpace(text.Head), "{") && (opts.ByLine || l.isLineByLine(text.Head))

	if opts.Records == "" && l.isByColumn() {
		return nil, errByColumn
	}
	l.escaped = l.byLine && hasEscapedLine(text.Head)
	if l.escaped {
		l.notes = append(l.notes, causeEscaped+", so rows that have one are invalid: "+cureEscaped)
	}

	outer, startsWithUsers, isRejects := l.probeHead(text.Head)
	l.isRejects = isRejects
	// A rejects file always starts with its users. It is read with the same flags as
	// the file that it came from, so --records must be ignored.
	if !l.isRejects && (!startsWithUsers || opts.Records != "") {
		if err := l.chooseList(ctx, text.Head, opts.Records, outer); err != nil {
			return nil, err
		}
	}
	_ = l.guessColumns() // The first full pass over the file meets any error again.
	return l, nil
}

// probeHead looks at the keys of the first outermost records. It returns the fields
// that they could feed, and whether one record has both an id and a token.
func (l *Layout) probeHead(head string) (fields fieldSet, hasUser, isRejects bool) {
	probe := l.newProbe()
	records := firstRecords(l.recordsOf(strings.NewReader(head)))
	for _, rec := range records {
		inRecord := probe.fieldsOf(rec.Text)
		fields.add(inRecord)
		hasUser = hasUser || inRecord.hasIDAndToken()
	}
	// An id alone proves little: the object around a list of users may have one too.
	mayContainList := len(records) == 1 || probe.keys.set.has("users") || probe.keys.set.has("data")
	if columns.ProfilesOnly(l.mapped) && mayContainList {
		hasUser = false
	}
	return fields, hasUser, probe.keys.set.has(columns.Reason)
}

// firstRecords returns a sample from the start. An error only ends the sample.
func firstRecords(next record.Reader) (records []record.Record) {
	for size := 0; len(records) < record.BatchSize && size < record.HeadBytes; {
		rec, err := next()
		if err != nil {
			break
		}
		records = append(records, rec)
		size += len(rec.Text)
	}
	return records
}

// guessColumns chooses the columns from the first records. These nearly always show
// every key, so the file rarely has to be checked again with other columns.
func (l *Layout) guessColumns() error {
	l.keys = newKeySet(l.mapped)
	l.chosen = columns.Unmapped()
	next, err := l.Records()
	if err != nil {
		return err
	}
	extract := l.NewExtractor()
	for i, rec := range firstRecords(next) {
		if i == 0 && l.where.path != "" && strings.HasPrefix(rec.Text, `{"`+keyColumn+`":"0"`) {
			l.keysAreRowNumbers = true
		}
		_, _ = extract(rec, &record.Values{}) // This adds the record's keys to l.keys.
	}
	_, err = l.SettleColumns()
	return err
}

// isLineByLine reports whether head is JSON Lines: no object spans or shares a line,
// and at least one line is a valid object.
func (l *Layout) isLineByLine(head string) bool {
	previousLine := 0
	objects := newStream(strings.NewReader(head), selection{}, l.lineEnd)
	for _, rec := range firstRecords(objects.next) {
		if rec.EndLine > rec.Line || rec.Line == previousLine {
			return false
		}
		previousLine = rec.Line
	}
	for line := range strings.SplitSeq(head, string(l.lineEnd)) {
		if strings.HasPrefix(strings.TrimSpace(line), "{") && jsontext.Value(line).IsValid(lenientJSON) {
			return true
		}
	}
	return false
}

// readsLines reports whether each line is one user, rather than a page of users.
func (l *Layout) readsLines() bool { return l.byLine && l.where.path == "" }

// keyCouldBeID reports whether the records stand under keys that may be their ids,
// and --map has not said where the id is.
func (l *Layout) keyCouldBeID() bool {
	return l.mapped[field.ID] == "" && !l.keysAreRowNumbers && l.keys.has(keyColumn)
}

func (l *Layout) Describe() (string, *columns.Mapping) {
	chosen := *l.chosen
	chosen.Unread = l.unread
	chosen.Notes = slices.Concat(l.notes, chosen.Notes)
	chosen.Ignored = slices.DeleteFunc(slices.Clone(chosen.Ignored), func(name string) bool { return name == keyColumn })
	if id := chosen.Name[field.ID]; id != keyColumn && l.keyCouldBeID() {
		chosen.Notes = append(chosen.Notes, fmt.Sprintf("_id is read from %q, not from each user's key; --map _id=%s takes the key", id, keyColumn))
	}
	if l.readsLines() {
		return "JSON Lines", &chosen
	}
	return "JSON", &chosen
}

// Sample takes the outermost keys of each record. An error only makes it smaller.
func (l *Layout) Sample() columns.Sample {
	sample, probe := columns.Sample{}, l.newProbe()
	next, err := l.Records()
	if err != nil {
		return sample
	}
	for _, rec := range firstRecords(next) {
		probe.start(rec.Text, lenientJSON)
		_, err := probe.dec.ReadToken()
		for err == nil && probe.dec.PeekKind() == stringKind {
			var key, text string
			key, _ = probe.readRaw()
			text, _, err = probe.readScalar()
			sample.Add(dotted(unquote(key)), text)
		}
	}
	return sample
}

// SettleColumns chooses among the keys of the whole file. Choosing record by
// record would take "id" for "_id" wherever a record lacks the latter.
func (l *Layout) SettleColumns() (bool, error) {
	names, mapped := l.keys.names(), l.mapped
	var present fieldSet
	for _, name := range names {
		present.add(l.keys.fieldsNamed(name))
	}
	if l.isRejects {
		// Its few rows may all lack an optional key that --map names. That is no error.
		for _, f := range slices.Concat(field.ProfileFields, []field.Field{field.Token, field.Expiry}) {
			if !present[f] {
				mapped[f] = columns.None
			}
		}
	}
	if !present[field.ID] && l.keyCouldBeID() {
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
			line = shape.Trim(record.TrimLineEnds(line))
			if line != "" || err != nil {
				return record.Record{Text: line, Line: lines.Number, EndLine: lines.Number}, err
			}
		}
	}
}
