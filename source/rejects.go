package source

import (
	"bufio"
	"io"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/imkit-import/imkit-import/source/internal/columns"
	"github.com/imkit-import/imkit-import/source/internal/record"
)

// Rejects writes rows as the input had them, tokens included, each with a reason.
// The result is UTF-8 CSV for CSV input and JSON Lines for JSON, and it can be
// read with the same [Options].
type Rejects struct{ writer record.RejectWriter }

// Rejects starts a rejects file for the rows of f.
func (f *File) Rejects(w io.Writer) *Rejects { return &Rejects{f.layout.NewRejects(w)} }

// Write adds a row that [File.Rows] yielded, and ignores any other.
func (r *Rejects) Write(row Row, reason string) error {
	if row.original == "" {
		return nil
	}
	return r.writer.Write(row.original, reason)
}

// Flush writes what is buffered.
func (r *Rejects) Flush() error { return r.writer.Flush() }

type jsonRejects struct{ out *bufio.Writer }

func (l *jsonLayout) NewRejects(w io.Writer) record.RejectWriter {
	return jsonRejects{bufio.NewWriter(w)}
}

func (r jsonRejects) Flush() error { return r.out.Flush() }

// Write keeps a broken record's text, so that it can be mended.
func (r jsonRejects) Write(original, reason string) error {
	value := jsontext.Value(original)
	if value.Compact() == nil {
		original = string(value)
	}
	if members, isObject := strings.CutPrefix(original, "{"); isObject {
		members = withoutReason(original, members)
		line, _ := jsontext.AppendQuote([]byte(`{"`+columns.Reason+`":`), reason)
		if !strings.HasPrefix(members, "}") {
			line = append(line, ',')
		}
		original = string(line) + members
	}
	_, err := r.out.WriteString(original + "\n")
	return err
}

// withoutReason drops from an object's members the reason of an earlier run.
func withoutReason(object, members string) string {
	dec := jsontext.NewDecoder(strings.NewReader(object), lenientJSON)
	_, err := dec.ReadToken()
	for err == nil && dec.PeekKind() == '"' {
		start := dec.InputOffset()
		name, _ := dec.ReadToken()
		isReason := name.Kind() == '"' && name.String() == columns.Reason
		if err = dec.SkipValue(); err == nil && isReason {
			return strings.TrimPrefix(object[1:start]+object[dec.InputOffset():], ",")
		}
	}
	return members
}
