package record

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"strings"
)

// LineEnd is CR only in a file that ends its lines with CR alone. Elsewhere a
// stray CR stays in its cell, and does not cut a token short.
func LineEnd(head string) byte {
	head = head[:min(len(head), 256<<10)]
	lone := strings.Count(head, "\r") - strings.Count(head, "\r\n") - strings.Count(head, "\r\r\n")
	if lone > strings.Count(head, "\n") {
		return '\r'
	}
	return '\n'
}

// Lines yields lines with their ends, and counts them.
type Lines struct {
	scanner *bufio.Scanner
	Number  int
}

// NewLines splits text after each end byte.
func NewLines(text io.Reader, end byte) *Lines {
	scanner := bufio.NewScanner(text)
	scanner.Buffer(make([]byte, 16<<10), MaxBytes+len("\r\n"))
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
	// The error comes first: the scanner hands on a partial line before it.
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

// TrimLineEnds drops the CR and LF around a line.
func TrimLineEnds(line string) string {
	for line != "" && (line[len(line)-1] == '\n' || line[len(line)-1] == '\r') {
		line = line[:len(line)-1]
	}
	return strings.TrimPrefix(line, "\n")
}
