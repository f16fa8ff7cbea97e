package jsonfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/record"
)

// stream finds the records in arrays, wrapped lists and runs of objects.
type stream struct {
	dec     *jsontext.Decoder
	window  *window
	wrapped bool

	inList   bool
	prefix   string // the path of the wrapper object being read, with its dot
	listPath string // where the wrapper keeps its list, once seen
	hasList  bool   // whether the current wrapper has shown it
}

func newStream(text io.Reader, wrapped bool, lineEnd byte) *stream {
	w := &window{text: text, line: 1, lineEnd: lineEnd}
	return &stream{dec: jsontext.NewDecoder(w, lenientJSON), window: w, wrapped: wrapped}
}

func (s *stream) next() (record.Record, error) {
	for {
		var err error
		kind, atTop := s.dec.PeekKind(), s.dec.StackDepth() == 0
		switch {
		case s.inList && kind == ']', atTop && kind == '[':
			s.inList = atTop
			_, err = s.dec.ReadToken()
		case s.inList, atTop && (!s.wrapped || kind != '{'):
			return s.record()
		case atTop:
			s.hasList = false
			_, err = s.dec.ReadToken()
		default:
			err = s.wrapperMember()
		}
		if err != nil {
			return record.Record{}, s.explain(err)
		}
		s.window.take(s.dec.InputOffset())
	}
}

func (s *stream) record() (record.Record, error) {
	if err := skipValue(s.dec); err != nil {
		return record.Record{}, s.explain(err)
	}
	text := strings.TrimLeft(string(s.window.take(s.dec.InputOffset())), ", \t\r\n")
	rec := record.Record{Text: text, EndLine: s.window.line}
	rec.Line = rec.EndLine - strings.Count(text, string(s.window.lineEnd))
	if len(text) > record.MaxBytes {
		return record.Record{}, record.ErrTooLong(rec.Line)
	}
	return rec, nil
}

// wrapperMember enters, passes over or leaves one member of a wrapper object.
func (s *stream) wrapperMember() error {
	name, err := s.dec.ReadToken()
	if err != nil {
		return err
	}
	if name.Kind() == '}' {
		s.prefix = ""
		if s.dec.StackDepth() == 0 && !s.hasList {
			return &problem.Error{Line: s.window.line, Cause: "the object that ends here holds no list of users", Cure: record.ErrNoRows.Cure}
		}
		return nil
	}
	switch path, kind := s.prefix+strings.ToLower(name.String()), s.dec.PeekKind(); {
	case kind == '{' && path == "result":
		s.prefix = path + "."
	case kind == '[' && isListPath(path):
		if s.hasList {
			return &problem.Error{
				Line: s.window.line, Cause: fmt.Sprintf("both %q and %q could be the list of users", s.listPath, path),
				Cure: "export the list of users alone",
			}
		}
		s.inList, s.hasList, s.listPath = true, true, path
	default:
		return skipValue(s.dec)
	}
	_, err = s.dec.ReadToken()
	return err
}

// explain does not pass on the decoder's own words, which quote the input.
func (s *stream) explain(err error) error {
	syntax, isSyntax := errors.AsType[*jsontext.SyntacticError](err)
	switch {
	case errors.Is(err, errWindowFull):
		return record.ErrTooLong(s.window.recordLine())
	case errors.Is(err, errDepth):
		return errTooDeep(s.window.recordLine())
	case !isSyntax:
		return err
	}
	s.window.take(syntax.ByteOffset)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return &problem.Error{Line: s.window.line, Cause: "the JSON is cut off before its end", Cure: "export or copy the file again"}
	}
	return &problem.Error{
		Line: s.window.line, Cause: "this is not valid JSON",
		Cure: "look on this line for a missing or extra comma or quote, a comment, or a bare word such as NaN",
	}
}

var errWindowFull = errors.New("the record is too long")

// window keeps what the decoder has read and the stream has not yet taken. That
// gives a record's text and line, and bounds what the decoder can buffer.
type window struct {
	text    io.Reader
	held    []byte
	offset  int64 // of held in the text
	line    int   // at offset
	lineEnd byte
}

func (w *window) Read(p []byte) (int, error) {
	const step = 64 << 10
	if len(w.held) > record.MaxBytes+step {
		return 0, errWindowFull
	}
	n, err := w.text.Read(p[:min(len(p), step)])
	w.held = append(w.held, p[:n]...)
	return n, err
}

func (w *window) take(end int64) []byte {
	n := min(max(end-w.offset, 0), int64(len(w.held)))
	taken := w.held[:n]
	w.held, w.offset = w.held[n:], w.offset+n
	w.line += bytes.Count(taken, []byte{w.lineEnd})
	return taken
}

// recordLine is where the record that has yet to be taken starts.
func (w *window) recordLine() int {
	gap := len(w.held) - len(bytes.TrimLeft(w.held, ", \t\r\n"))
	return w.line + bytes.Count(w.held[:gap], []byte{w.lineEnd})
}
