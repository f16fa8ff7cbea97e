package jsonfile

import (
	"bufio"
	"io"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/imkit-import/imkit-import/source/internal/columns"
	"github.com/imkit-import/imkit-import/source/internal/record"
)

type rejects struct{ out *bufio.Writer }

func (l *Layout) NewRejects(w io.Writer) record.RejectWriter {
	return rejects{bufio.NewWriter(w)}
}

func (r rejects) Flush() error { return r.out.Flush() }

// Write keeps a broken record's text, so that it can be mended.
func (r rejects) Write(original, reason string) error {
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
