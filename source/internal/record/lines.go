package record

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"strings"
)

// LineEnd returns the byte that ends the lines of a file that starts with head. That is
// CR only if most lines end with CR alone. In other files a stray CR stays in its cell,
// so that it cannot cut a token short.
func LineEnd(head string) byte {
	const sampleBytes = 256 << 10
	sample := head[:min(len(head), sampleBytes)]
	loneCRs := strings.Count(sample, "\r") - strings.Count(sample, "\r\n") - strings.Count(sample, "\r\r\n")
	if loneCRs > strings.Count(sample, "\n") {
		return '\r'
	}
	return '\n'
}

// Lines yields lines with their ends, and counts them.
type Lines struct {
	scanner *bufio.Scanner
	Number  int // of the last line that was asked for, from 1
}

// NewLines splits text after each end byte.
func NewLines(text io.Reader, end byte) *Lines {
	scanner := bufio.NewScanner(text)
	scanner.Buffer(nil, MaxBytes+len("\r\n"))
	scanner.Split(func(data []byte, atEOF bool) (int, []byte, error) {
		size := bytes.IndexByte(data, end) + 1
		if size == 0 && atEOF {
			size = len(data)
		}
		if size == 0 {
			return 0, nil, nil
		}
		return size, data[:size], nil
	})
	return &Lines{scanner: scanner}
}

// Next returns the next line, or io.EOF.
func (l *Lines) Next() (string, error) {
	l.Number++
	more := l.scanner.Scan()
	// After a read error the scanner still gives the partial line, so check the error first.
	switch err := l.scanner.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return "", ErrTooLong(l.Number)
	case err != nil:
		return "", err
	case !more:
		return "", io.EOF
	}
	return l.scanner.Text(), nil
}

// TrimLineEnds drops the line's end. It also drops an LF at the start, which is left
// there when a file that is split at CR has a CR LF.
func TrimLineEnds(line string) string {
	for strings.HasSuffix(line, "\n") || strings.HasSuffix(line, "\r") {
		line = line[:len(line)-1]
	}
	return strings.TrimPrefix(line, "\n")
}
