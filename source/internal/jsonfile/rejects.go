package jsonfile

import (
	"bufio"
	"io"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/imkit-import/imkit-import/source/internal/columns"
	"github.com/imkit-import/imkit-import/source/internal/record"
)

// rejects writes the rejected records as JSON Lines.
type rejects struct {
	out *bufio.Writer
	// keepsKey means that a field is read from keyColumn. Otherwise that column is left
	// out, so that it is not taken for the id when the rejects are read back.
	keepsKey bool
}

func (l *Layout) NewRejects(w io.Writer) record.RejectWriter {
	return rejects{out: bufio.NewWriter(w), keepsKey: slices.Contains(l.chosen.Name[:], keyColumn)}
}

func (r rejects) Flush() error { return r.out.Flush() }

// Write adds the reason to a record. A record that is not valid JSON keeps its text,
// so that it can be mended.
func (r rejects) Write(original, reason string) error {
	value := jsontext.Value(original)
	if value.Compact() == nil {
		original = string(value)
	}
	original = withoutMember(original, columns.Reason) // An earlier run may have added one.
	if !r.keepsKey {
		original = withoutMember(original, keyColumn)
	}
	_, err := r.out.WriteString(withMember(original, columns.Reason, reason) + "\n")
	return err
}

// withoutMember removes a key and its value from an object, and leaves any other value as it is.
func withoutMember(value, key string) string {
	if !strings.HasPrefix(value, "{") {
		return value
	}
	dec := jsontext.NewDecoder(strings.NewReader(value), lenientJSON)
	_, err := dec.ReadToken()
	for err == nil && dec.PeekKind() == stringKind {
		start := dec.InputOffset()
		name, _ := dec.ReadToken()
		found := name.Kind() == stringKind && name.String() == key
		err = dec.SkipValue()
		if err == nil && found {
			return "{" + strings.TrimPrefix(value[1:start]+value[dec.InputOffset():], ",")
		}
	}
	return value
}
