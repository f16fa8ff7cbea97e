package jsonfile

import (
	"regexp"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/columns"
	"github.com/imkit-import/imkit-import/source/internal/record"
	"github.com/imkit-import/imkit-import/source/internal/shape"
)

// This file knows the exports that no flag can make readable, so that each gets its cure.

// encodedStart is a string that starts with an object, or a list of them: "[{\"id\":…
const encodedStart = `"(\[|\\[nrt]| )*\{(\\[nrt]| )*\\"`

var encodedJSON = regexp.MustCompile(encodedStart)

var errEncodedTwice = problem.New("the users are JSON inside a JSON string: they were encoded twice",
	`encode them only once, or take them out with: jq -r '.. | strings | select(contains("{"))' FILE > users.json`)

// isEncodedTwice is for a file in which no users were found. It reports whether the file is
// a string of JSON, or has one with a user in it.
func (l *Layout) isEncodedTwice(head string) bool {
	at := encodedJSON.FindStringIndex(head)
	if at == nil {
		return false
	}
	if strings.TrimSpace(head[:at[0]]) == "" {
		return true
	}
	// Head may end inside the string, so it cannot be decoded properly.
	inside := strings.NewReplacer(`\"`, `"`, `\\`, `\`, `\n`, " ", `\r`, " ", `\t`, " ").Replace(head[at[0]+1:])
	first, _ := newStream(strings.NewReader(inside), selection{}, l.lineEnd).next()
	return l.newProbe().fieldsOf(first.Text).hasIDAndToken()
}

// SQL clients double each backslash in their text format, and write a line break as \n.
const (
	causeEscaped = "the export added backslashes to the JSON"
	cureEscaped  = "in PostgreSQL, run the query with psql -At -c QUERY, without COPY; in MySQL, add --raw"
)

// hasEscapedLine reports whether a line of head is valid only with half its backslashes.
func hasEscapedLine(head string) bool {
	for line := range strings.Lines(head) {
		if !strings.Contains(line, `\\"`) || jsontext.Value(line).IsValid(lenientJSON) {
			continue
		}
		if jsontext.Value(strings.ReplaceAll(line, `\\`, `\`)).IsValid(lenientJSON) {
			return true
		}
	}
	return false
}

// refuseIfEscaped is for a record of a file that [hasEscapedLine]. Even if it is valid
// JSON, a field has other text than the database if it has a backslash.
func refuseIfEscaped(v *record.Values) {
	isBroken := v.Fault.Code == problem.BadJSON && strings.Contains(v.Text, `\\`)
	isChanged := slices.ContainsFunc(v.Field[:], func(text string) bool { return strings.Contains(text, `\`) })
	if isBroken || isChanged {
		v.Fault = problem.Fault{Code: problem.BadJSON, Message: causeEscaped + ": " + cureEscaped}
		v.Unsure = true
	}
}

// isEscapedAt reports whether such backslashes explain a syntax error at offset.
func (w *window) isEscapedAt(offset int64) bool {
	at := min(max(offset-w.offset, 0), int64(len(w.kept)))
	return strings.HasSuffix(strings.TrimRight(string(w.kept[:at]), separators), `\\"`) || strings.HasPrefix(string(w.kept[at:]), `\n`)
}

var errByColumn = problem.New("this JSON has an object for each column, not for each user, as pandas writes by default",
	`export it with df.to_json(FILE, orient="records", date_format="iso"); if the ids are the index, call reset_index() first`)

// isByColumn reports whether the file is like {"id": {"0": …, "1": …}, "token": {"0": …, "1": …}}.
// Each outer key then names a column, and each inner key a row.
func (l *Layout) isByColumn() bool {
	text, err := l.open()
	if err != nil {
		return false
	}
	w := newWalker(text, l.lineEnd, record.MaxBytes)
	if w.dec.PeekKind() != objectKind || w.enter() != nil {
		return false
	}
	names := newKeySet(l.mapped)
	firstRow, hasTokenColumn := "", false
	for count := range maxKeys {
		kind, _ := w.advance()
		if kind == objectEnd {
			return count > 1 && (hasTokenColumn || shape.AllDigits(firstRow))
		}
		hasTokenColumn = hasTokenColumn || names.fieldsNamed(w.place.last().key)[field.Token]
		row, isColumn := readColumn(&w, kind, names)
		if !isColumn || count > 0 && row != firstRow {
			return false
		}
		firstRow = row
	}
	return false
}

// readColumn reads the next value, and returns its first key. It is a column if it is an
// object whose keys have no meaning to us.
func readColumn(w *walker, kind jsontext.Kind, names *keySet) (firstKey string, isColumn bool) {
	if kind != objectKind || w.enter() != nil {
		return "", false
	}
	for {
		kind, err := w.advance()
		if err != nil || kind == objectEnd {
			return firstKey, w.leave() == nil && firstKey != ""
		}
		at := w.place.last()
		if at.count == 1 {
			firstKey = at.key
		}
		if opens(kind) || names.hasMeaning(at.key) || w.skipScalar() != nil {
			return "", false
		}
		w.releaseRead()
	}
}

// hasMeaning reports whether a key names a field or a type, or ends a path of --map.
func (s *keySet) hasMeaning(key string) bool {
	endsPath := func(path string) bool { return strings.HasSuffix(path, "."+columns.Fold(key)) }
	return s.fieldsNamed(key) != fieldSet{} || slices.Contains(typeNames, key) || slices.ContainsFunc(s.mapped[:], endsPath)
}
