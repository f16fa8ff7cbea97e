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

type rejects struct {
	out *bufio.Writer
	// keepsKey is false where no field is read from the key, which a rejects file
	// with few columns would otherwise offer as the id.
	keepsKey bool
}

func (l *Layout) NewRejects(w io.Writer) record.RejectWriter {
	return rejects{out: bufio.NewWriter(w), keepsKey: slices.Contains(l.chosen.Name[:], keyColumn)}
}

func (r rejects) Flush() error { return r.out.Flush() }

// Write keeps a broken record's text, so that it can be mended.
func (r rejects) Write(original, reason string) error {
	value := jsontext.Value(original)
	if value.Compact() == nil {
		original = string(value)
	}
	original = withoutMember(original, columns.Reason) // of an earlier run
	if !r.keepsKey {
		original = withoutMember(original, keyColumn)
	}
	_, err := r.out.WriteString(withMember(original, columns.Reason, reason) + "\n")
	return err
}

// withoutMember leaves any value but an object as it is.
func withoutMember(value, key string) string {
	if !strings.HasPrefix(value, "{") {
		return value
	}
	dec := jsontext.NewDecoder(strings.NewReader(value), lenientJSON)
	_, err := dec.ReadToken()
	for err == nil && dec.PeekKind() == '"' {
		start := dec.InputOffset()
		name, _ := dec.ReadToken()
		found := name.Kind() == '"' && name.String() == key
		if err = dec.SkipValue(); err == nil && found {
			return "{" + strings.TrimPrefix(value[1:start]+value[dec.InputOffset():], ",")
		}
	}
	return value
}
