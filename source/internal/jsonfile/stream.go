package jsonfile

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/record"
)

// keyColumn is the column that holds a record's key, where an object holds the users.
const keyColumn = "@key"

// selection says where the records are. Its zero value is the top of the file:
// arrays of records, and records in a row.
type selection struct {
	path string
	kind jsontext.Kind // of the list, or 0 for either
	// others are the paths of lists that --records did not choose.
	others []string
	// missing is the error for a file that has no list at path.
	missing error
}

// stream finds the records. A file may have several outermost values, as when the
// pages of an API are joined. Each page must have the list, or users would be lost.
type stream struct {
	walker
	selection
	listDepth int // of the list being read, or 0

	everFound   bool
	foundInPage string // the path of this page's list
	pageIsKnown bool   // it has the list, or one of the others
	badPage     error
}

func newStream(text io.Reader, where selection, lineEnd byte) *stream {
	return &stream{walker: newWalker(text, lineEnd, record.MaxBytes), selection: where}
}

func (s *stream) next() (record.Record, error) {
	for !s.everFound || s.badPage == nil {
		kind, err := s.advance()
		switch depth := len(s.place); {
		case err != nil:
		case closes(kind):
			err = s.close()
		case depth > 0 && depth == s.listDepth, depth == 0 && (!opens(kind) || kind == '{' && s.path == ""):
			return s.record()
		case opens(kind):
			err = s.open(kind)
		default:
			err = s.skipScalar()
		}
		if err != nil {
			return record.Record{}, s.explain(err)
		}
		s.window.take(s.dec.InputOffset())
	}
	return record.Record{}, s.badPage
}

func (s *stream) open(kind jsontext.Kind) error {
	if len(s.place) == 0 {
		s.foundInPage, s.pageIsKnown = "", false
	}
	if s.path == "" || (s.kind == 0 || s.kind == kind) && s.place.matches(s.path) {
		here := s.place.path(byPosition)
		if s.foundInPage != "" && !strings.Contains(s.path, "*") {
			return s.errTwoLists(here)
		}
		s.listDepth, s.everFound, s.foundInPage, s.pageIsKnown = len(s.place)+1, true, here, true
	}
	s.pageIsKnown = s.pageIsKnown || slices.ContainsFunc(s.others, s.place.matches)
	return s.enter()
}

func (s *stream) errTwoLists(second string) error {
	if strings.EqualFold(second, s.foundInPage) {
		return &problem.Error{Line: s.window.line, Cause: fmt.Sprintf("two lists are both named %q", second), Cure: "export the list of users alone"}
	}
	return &problem.Error{
		Line: s.window.line, Cause: fmt.Sprintf("both %q and %q match --records", s.foundInPage, second),
		Cure: "choose one by its position, such as " + recordsFlag(s.foundInPage),
	}
}

func (s *stream) close() error {
	if len(s.place) == s.listDepth {
		s.listDepth = 0
	}
	err := s.leave()
	if s.window.take(s.dec.InputOffset()); len(s.place) == 0 && !s.pageIsKnown && s.badPage == nil {
		s.badPage = &problem.Error{Line: s.window.line, Cause: "the object that ends here holds no list of users", Cure: record.ErrNoRows.Cure}
	}
	return err
}

func (s *stream) record() (record.Record, error) {
	s.window.take(s.dec.InputOffset())
	if err := skipValue(s.dec); errors.Is(err, io.EOF) && !s.everFound && s.missing != nil {
		return record.Record{}, s.missing
	} else if err != nil {
		return record.Record{}, s.explain(err)
	}
	text := strings.TrimLeft(string(s.window.take(s.dec.InputOffset())), separators)
	rec := record.Record{Text: text, EndLine: s.window.line}
	rec.Line = rec.EndLine - strings.Count(text, string(s.window.lineEnd))
	if len(text) > record.MaxBytes {
		return record.Record{}, record.ErrTooLong(rec.Line)
	}
	if len(s.place) > 0 && !s.place.last().inArray {
		rec.Text = withMember(text, keyColumn, s.place.last().key)
	}
	return rec, nil
}

// withMember puts a member first in an object, and leaves any other value as it is.
func withMember(value, key, text string) string {
	members, isObject := strings.CutPrefix(value, "{")
	if !isObject {
		return value
	}
	start, _ := jsontext.AppendQuote([]byte(`{"`+key+`":`), text)
	if !strings.HasPrefix(strings.TrimSpace(members), "}") {
		start = append(start, ',')
	}
	return string(start) + members
}
