package jsonfile

import (
	"bytes"
	"errors"
	"io"
)

// separators is what may stand between two tokens.
const separators = ",: \t\r\n"

var errWindowFull = errors.New("the record is too long")

// window keeps what the decoder has read and the walker has not yet taken. That
// gives a record's text and line, and bounds what the decoder can buffer.
type window struct {
	text    io.Reader
	held    []byte
	offset  int64 // of held in the text
	line    int   // at offset
	lineEnd byte
	limit   int // on held
}

func (w *window) Read(p []byte) (int, error) {
	const step = 64 << 10
	if len(w.held) > w.limit+step {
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
	gap := len(w.held) - len(bytes.TrimLeft(w.held, separators))
	return w.line + bytes.Count(w.held[:gap], []byte{w.lineEnd})
}
