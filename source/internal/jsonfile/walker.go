package jsonfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/record"
)

// The decoder names each kind of token by a character.
const (
	noKind     jsontext.Kind = 0
	nullKind   jsontext.Kind = 'n'
	falseKind  jsontext.Kind = 'f'
	trueKind   jsontext.Kind = 't'
	stringKind jsontext.Kind = '"'
	numberKind jsontext.Kind = '0'
	objectKind jsontext.Kind = '{'
	objectEnd  jsontext.Kind = '}'
	arrayKind  jsontext.Kind = '['
	arrayEnd   jsontext.Kind = ']'
)

// separators are the characters that may stand between two tokens.
const separators = ",: \t\r\n"

// lenientJSON accepts repeated keys and invalid Unicode escapes. They are faults of one
// row, and must not stop the reading of the file.
var lenientJSON = json.JoinOptions(jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))

const maxDepth = 100

var (
	errDepth      = errors.New("nested too deep")
	errWindowFull = errors.New("the record is too long")
)

func errTooDeep(line int) error {
	return &problem.Error{
		Line: line, Cause: fmt.Sprintf("JSON is nested deeper than the limit of %d", maxDepth),
		Cure: "export one flat object for each user",
	}
}

// walker goes through a file value by value, and knows where it is. After each
// call of advance, the caller enters the value, skips it, or leaves its container.
type walker struct {
	dec    *jsontext.Decoder
	window *window
	place  place
}

// newWalker returns a walker that fails once it keeps more than limit bytes that were
// not released.
func newWalker(text io.Reader, lineEnd byte, limit int) walker {
	w := &window{text: text, line: 1, lineEnd: lineEnd, limit: limit}
	return walker{dec: jsontext.NewDecoder(w, lenientJSON), window: w}
}

func opens(kind jsontext.Kind) bool  { return kind == objectKind || kind == arrayKind }
func closes(kind jsontext.Kind) bool { return kind == objectEnd || kind == arrayEnd }

// advance returns the kind of the next value, or of the bracket that ends the container.
func (w *walker) advance() (jsontext.Kind, error) {
	kind := w.dec.PeekKind()
	if len(w.place) == 0 || closes(kind) {
		return kind, nil
	}
	at := w.place.last()
	at.count++
	if at.inArray {
		return kind, nil
	}
	key, err := w.dec.ReadToken()
	if err != nil {
		return noKind, err
	}
	at.key = key.String()
	return w.dec.PeekKind(), nil
}

func (w *walker) enter() error {
	bracket, err := w.dec.ReadToken()
	if err != nil {
		return err
	}
	w.place = append(w.place, step{inArray: bracket.Kind() == arrayKind})
	if len(w.place) > maxDepth {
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

// skipScalar passes over a value that is no array or object. It keeps a text under the
// key "name", by which a path can name the object.
func (w *walker) skipScalar() error {
	value, err := w.dec.ReadToken()
	if err == nil && value.Kind() == stringKind && len(w.place) > 0 && w.place.last().key == "name" {
		w.place.last().name = value.String()
	}
	return err
}

// textSince returns what was read after offset start, which must not have been released.
func (w *walker) textSince(start int64) string {
	from, to := start-w.window.offset, w.dec.InputOffset()-w.window.offset
	return strings.TrimLeft(string(w.window.kept[from:to]), separators)
}

// releaseRead lets go of all the text that was read.
func (w *walker) releaseRead() { w.window.release(w.dec.InputOffset()) }

// skipValue passes over the next value, within the limit on nesting.
func skipValue(dec *jsontext.Decoder) error {
	startDepth := dec.StackDepth()
	for {
		if _, err := dec.ReadToken(); err != nil {
			return err
		}
		switch depth := dec.StackDepth(); {
		case depth > maxDepth:
			return errDepth
		case depth <= startDepth:
			return nil
		}
	}
}

// explain turns an error of the decoder into ours. The decoder's own message quotes the
// input, which may be a token.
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
	escaped := w.window.isEscapedAt(syntax.ByteOffset)
	w.window.release(syntax.ByteOffset)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return &problem.Error{Line: w.window.line, Cause: "the JSON is cut off before its end", Cure: "export or copy the file again"}
	}
	if escaped {
		return &problem.Error{Line: w.window.line, Cause: "this is not valid JSON: it seems that " + causeEscaped, Cure: cureEscaped}
	}
	return &problem.Error{
		Line: w.window.line, Cause: "this is not valid JSON",
		Cure: "look on this line for a missing or extra comma or quote, a comment, or a bare word such as NaN",
	}
}

// window passes text to the decoder, and keeps a copy until that is released. The copy
// gives a record's text and line, and its limit also limits the decoder's memory.
type window struct {
	text    io.Reader
	kept    []byte
	offset  int64 // where kept starts in the text
	line    int   // the line on which kept starts
	lineEnd byte
	limit   int // on the length of kept
}

func (w *window) Read(p []byte) (int, error) {
	const maxRead = 64 << 10
	if len(w.kept) > w.limit+maxRead {
		return 0, errWindowFull
	}
	n, err := w.text.Read(p[:min(len(p), maxRead)])
	w.kept = append(w.kept, p[:n]...)
	return n, err
}

// release lets go of the text before offset end.
func (w *window) release(end int64) {
	n := min(max(end-w.offset, 0), int64(len(w.kept)))
	w.line += bytes.Count(w.kept[:n], []byte{w.lineEnd})
	w.kept = w.kept[n:]
	w.offset += n
}

// recordLine returns the line of the first value that has not been released.
func (w *window) recordLine() int {
	gap := len(w.kept) - len(bytes.TrimLeft(w.kept, separators))
	return w.line + bytes.Count(w.kept[:gap], []byte{w.lineEnd})
}
