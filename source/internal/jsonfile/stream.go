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

// keyColumn is a column that we add to each record of a file such as {"ann": {…}, "bo": {…}}.
// It contains the key that the record stands under.
const keyColumn = "@key"

// selection says where the records are. Its zero value selects the outermost objects,
// and the items of outermost arrays.
type selection struct {
	path     string
	kind     jsontext.Kind // of the list, or noKind for either
	anyUsual bool          // a page may have its list at any of usualPaths instead
	// knownLists are the paths of all lists that could contain users. A page that has one
	// of them is no error, even if --records chose another.
	knownLists []string
	// errMissing is the error for a file that has no list at path.
	errMissing error
}

// stream cuts the selected lists into records. A file may have several outermost values,
// as when the pages of an API are joined. Each page must have a list, or its users
// would be lost without an error.
type stream struct {
	walker
	selection
	listDepth int  // of the list being read, or 0 outside it
	foundList bool // on any page so far

	listOnPage   string // the path of the selected list on this page, once it is found
	pageHasList  bool   // the selected list, or one of knownLists
	errEmptyPage error  // for the first page without a list
}

func newStream(text io.Reader, where selection, lineEnd byte) *stream {
	return &stream{walker: newWalker(text, lineEnd, record.MaxBytes), selection: where}
}

func (s *stream) next() (record.Record, error) {
	for {
		// While no page has had the list, errMissing may still be the better error.
		if s.foundList && s.errEmptyPage != nil {
			return record.Record{}, s.errEmptyPage
		}
		kind, err := s.advance()
		if err != nil {
			return record.Record{}, s.explain(err)
		}
		switch {
		case closes(kind):
			err = s.closeContainer()
		case s.isAtRecord(kind):
			return s.readRecord()
		case opens(kind):
			err = s.openContainer(kind)
		default:
			err = s.skipScalar()
		}
		if err != nil {
			return record.Record{}, s.explain(err)
		}
		s.releaseRead()
	}
}

// isAtRecord reports whether the next value is a record. An outermost value that is no
// array or object counts as one, so that it is reported. So does the end of the file.
func (s *stream) isAtRecord(kind jsontext.Kind) bool {
	if depth := len(s.place); depth > 0 {
		return depth == s.listDepth
	}
	return !opens(kind) || kind == objectKind && s.path == ""
}

func (s *stream) openContainer(kind jsontext.Kind) error {
	if startsPage := len(s.place) == 0; startsPage {
		s.listOnPage = ""
		s.pageHasList = false
	}
	kindFits := s.kind == noKind || s.kind == kind
	if s.path == "" || kindFits && (s.place.matches(s.path) || s.anyUsual && s.place.isUsual()) {
		here := s.place.path(byPosition)
		if s.listOnPage != "" && !strings.Contains(s.path, "*") {
			return s.errTwoLists(here)
		}
		s.listDepth = len(s.place) + 1
		s.foundList = true
		s.listOnPage = here
		s.pageHasList = true
	}
	s.pageHasList = s.pageHasList || slices.ContainsFunc(s.knownLists, s.place.matches)
	return s.enter()
}

func (s *stream) errTwoLists(second string) error {
	if strings.EqualFold(second, s.listOnPage) {
		return &problem.Error{Line: s.window.line, Cause: fmt.Sprintf("two lists are both named %q", second), Cure: "export the list of users alone"}
	}
	return &problem.Error{
		Line: s.window.line, Cause: fmt.Sprintf("both %q and %q match --records", s.listOnPage, second),
		Cure: "choose one by its position, such as " + recordsFlag(s.listOnPage),
	}
}

func (s *stream) closeContainer() error {
	if len(s.place) == s.listDepth {
		s.listDepth = 0
	}
	err := s.leave()
	s.releaseRead()
	endsPage := len(s.place) == 0
	if endsPage && !s.pageHasList && s.errEmptyPage == nil {
		s.errEmptyPage = &problem.Error{Line: s.window.line, Cause: "the object that ends here holds no list of users", Cure: record.ErrNoRows.Cure}
	}
	return err
}

func (s *stream) readRecord() (record.Record, error) {
	s.releaseRead()
	start := s.dec.InputOffset()
	err := skipValue(s.dec)
	if errors.Is(err, io.EOF) && !s.foundList && s.errMissing != nil {
		return record.Record{}, s.errMissing
	}
	if err != nil {
		return record.Record{}, s.explain(err)
	}
	text := s.textSince(start)
	s.releaseRead()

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
