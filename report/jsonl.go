package report

import (
	"bufio"
	"io"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

type jsonLinesWriter struct {
	out *bufio.Writer
	enc *jsontext.Encoder
}

// NewJSONLines writes each result exactly, as one object on a line.
func NewJSONLines(w io.Writer) Writer {
	out := bufio.NewWriterSize(w, bufferBytes)
	return jsonLinesWriter{out: out, enc: jsontext.NewEncoder(out, jsontext.AllowInvalidUTF8(true))}
}

func (w jsonLinesWriter) Write(r Result) error { return json.MarshalEncode(w.enc, &r) }
func (w jsonLinesWriter) Flush() error         { return w.out.Flush() }
