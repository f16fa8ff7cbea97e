package jsonfile

import (
	"errors"
	"fmt"
	"io"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/record"
)

// Repeated keys and lone surrogates are faults of one row, so they pass here.
var lenientJSON = json.JoinOptions(jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))

const maxDepth = 100

var errDepth = errors.New("nested too deep")

func errTooDeep(line int) error {
	return &problem.Error{
		Line: line, Cause: fmt.Sprintf("JSON is nested deeper than the limit of %d", maxDepth),
		Cure: "export one flat object for each user",
	}
}

// walker goes through a file value by value, and knows where it is. After each
// call of advance, its user enters the value, skips it, or leaves its container.
type walker struct {
	dec    *jsontext.Decoder
	window *window
	place  place
}

// newWalker fails once it holds more than limit bytes that were not taken from its window.
func newWalker(text io.Reader, lineEnd byte, limit int) walker {
	w := &window{text: text, line: 1, lineEnd: lineEnd, limit: limit}
	return walker{dec: jsontext.NewDecoder(w, lenientJSON), window: w}
}

func opens(kind jsontext.Kind) bool  { return kind == '{' || kind == '[' }
func closes(kind jsontext.Kind) bool { return kind == '}' || kind == ']' }

// advance returns the kind of the next value, or of the bracket that ends the container.
func (w *walker) advance() (jsontext.Kind, error) {
	kind := w.dec.PeekKind()
	if len(w.place) == 0 || closes(kind) {
		return kind, nil
	}
	at := w.place.last()
	if at.count++; at.inArray {
		return kind, nil
	}
	key, err := w.dec.ReadToken()
	if err != nil {
		return 0, err
	}
	at.key = key.String()
	return w.dec.PeekKind(), nil
}

func (w *walker) enter() error {
	bracket, err := w.dec.ReadToken()
	if err != nil {
		return err
	}
	if w.place = append(w.place, step{inArray: bracket.Kind() == '['}); len(w.place) > maxDepth {
		return errDepth
	}
	return nil
}

func (w *walker) leave() error {
	if _, err := w.dec.ReadToken(); err != nil {
		return err
	}
	w.place = w.place[:len(w.place)-1]
	return nil
}

// skipScalar also notes the name of the object that it is in.
func (w *walker) skipScalar() error {
	value, err := w.dec.ReadToken()
	if err == nil && value.Kind() == '"' && len(w.place) > 0 && w.place.last().key == "name" {
		w.place.last().name = value.String()
	}
	return err
}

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

// explain does not pass on the decoder's own words, which quote the input.
func (w *walker) explain(err error) error {
	syntax, isSyntax := errors.AsType[*jsontext.SyntacticError](err)
	switch {
	case errors.Is(err, errWindowFull):
		return record.ErrTooLong(w.window.recordLine())
	case errors.Is(err, errDepth):
		return errTooDeep(w.window.recordLine())
	case !isSyntax:
		return err
	}
	w.window.take(syntax.ByteOffset)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return &problem.Error{Line: w.window.line, Cause: "the JSON is cut off before its end", Cure: "export or copy the file again"}
	}
	return &problem.Error{
		Line: w.window.line, Cause: "this is not valid JSON",
		Cure: "look on this line for a missing or extra comma or quote, a comment, or a bare word such as NaN",
	}
}
