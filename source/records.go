package source

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"regexp"
	"strings"

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/text"
)

type format int

const (
	formatDetect format = iota
	formatCSV
	formatJSON
	formatJSONLines
)

// record is the text of one row, not yet taken apart.
type record struct {
	text          string
	line, endLine int
}

// recordReader returns the next record, or io.EOF.
type recordReader func() (record, error)

// extractor finds the fields of a record. It returns false for a record that is
// no row, such as a blank line. It is not safe for concurrent use.
type extractor func(record, *values) (isRow bool, err error)

// values is a record's fields as written, and what is wrong with its form.
type values struct {
	record
	field [fieldCount]string
	fault problem.Fault
	// misaligned means that a field may hold another field's value.
	misaligned bool
	// unsure means that the record may stand for other ids than the one read.
	unsure    bool
	rowInCell bool
}

// layout is what differs between CSV and JSON.
type layout interface {
	records(text io.Reader) recordReader
	newExtractor() extractor
	// settleColumns is called once every record has been through an extractor. It
	// reports whether that changed which column feeds a field.
	settleColumns() (changed bool, err error)
	describe() (format string, columns *mapping)
	newRejects(w io.Writer) rejectWriter
}

// A title such as "[Users]" or "{draft}" starts like JSON but is not.
var jsonStart = regexp.MustCompile(`^\s*(\{\s*(["'}]|$|\w+\s*:)|\[\s*([\[\]{"]|$|(-?[\d.]+|null|true|false)\s*[,\]]))`)

func detectLayout(form text.Form, set settings) (layout, error) {
	head, err := form.Head(maxRecordBytes + 256<<10)
	if err != nil {
		return nil, err
	}
	switch {
	case strings.TrimSpace(head) == "":
		return nil, &problem.Error{Cause: "the file is empty", Cure: errNoRows.Cure}
	case set.format == formatCSV, set.format == formatDetect && !jsonStart.MatchString(head):
		return detectCSV(head, set)
	}
	return detectJSON(head, set)
}

// lineEnd is CR only in a file that ends its lines with CR alone. Elsewhere a
// stray CR stays in its cell, and does not cut a token short.
func lineEnd(head string) byte {
	head = head[:min(len(head), 256<<10)]
	lone := strings.Count(head, "\r") - strings.Count(head, "\r\n") - strings.Count(head, "\r\r\n")
	if lone > strings.Count(head, "\n") {
		return '\r'
	}
	return '\n'
}

// lineReader yields lines with their ends, and counts them.
type lineReader struct {
	scanner *bufio.Scanner
	number  int
}

func newLineReader(text io.Reader, end byte) *lineReader {
	scanner := bufio.NewScanner(text)
	scanner.Buffer(make([]byte, 16<<10), maxRecordBytes+len("\r\n"))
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
	return &lineReader{scanner: scanner}
}

func (l *lineReader) next() (string, error) {
	l.number++
	more := l.scanner.Scan()
	// The error comes first: the scanner hands on a partial line before it.
	switch err := l.scanner.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return "", errTooLong(l.number)
	case err != nil:
		return "", err
	case !more:
		return "", io.EOF
	}
	return l.scanner.Text(), nil
}

func trimLineEnds(line string) string {
	for line != "" && (line[len(line)-1] == '\n' || line[len(line)-1] == '\r') {
		line = line[:len(line)-1]
	}
	return strings.TrimPrefix(line, "\n")
}
