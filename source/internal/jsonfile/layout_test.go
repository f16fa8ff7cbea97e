package jsonfile_test

import (
	"io"
	"strings"
	"testing"

	kit "github.com/imkit-import/imkit-import/internal/testkit"
	"github.com/imkit-import/imkit-import/source/internal/jsonfile"
	"github.com/imkit-import/imkit-import/source/internal/record"
)

func TestRecordsAreFoundInEachShape(t *testing.T) {
	const a, b = `{"id":1,"token":"x"}`, `{"id":2,"token":"y"}`
	for _, text := range []string{"[" + a + ",\n" + b + "]", a + "\n" + b, `{"users":[` + a + ",\n" + b + "]}"} {
		open := func() (io.Reader, error) { return strings.NewReader(text), nil }
		layout, err := jsonfile.Detect(t.Context(), record.Text{Head: text, Open: open}, jsonfile.Options{})
		kit.Must(t, err)
		next, err := layout.Records()
		kit.Must(t, err)
		for i, want := range []string{a, b} {
			got, err := next()
			kit.Must(t, err)
			kit.Equal(t, "record", got, record.Record{Text: want, Line: i + 1, EndLine: i + 1})
		}
		_, err = next()
		kit.Equal(t, "end", err, io.EOF)
	}
}
