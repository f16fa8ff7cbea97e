package csvfile

import (
	"encoding/csv"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/imkit-import/imkit-import/source/internal/record"
)

// FuzzCSVSyntax holds our reader to encoding/csv on whatever that accepts.
func FuzzCSVSyntax(f *testing.F) {
	for _, seed := range []string{"a,b\n\"c\"\"\",\"d\ne\",\n", "\"\",\"\n\n\",\"\n\"", "a\"b,\"c\" d\n\"e"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		comma := syntax{delimiter: ',', lineEnd: '\n'}
		var ours [][]string
		lines := record.NewLines(strings.NewReader(text), '\n')
		rec, err := comma.nextRecord(lines)
		for next := 1; err == nil; rec, err = comma.nextRecord(lines) {
			if rec.Line != next {
				t.Fatalf("line %d belongs to no record", next)
			}
			if next = rec.EndLine + 1; rec.Text != "" {
				cells, _ := comma.split(nil, rec.Text)
				ours = append(ours, cells)
			}
		}
		strict := csv.NewReader(strings.NewReader(text))
		strict.FieldsPerRecord = -1
		theirs, theirErr := strict.ReadAll()
		if theirErr != nil || strings.Contains(text, "\r") || len(text) > record.MaxBytes {
			return
		}
		if !errors.Is(err, io.EOF) || !slices.EqualFunc(ours, theirs, slices.Equal) {
			t.Fatalf("got %q and %v, want %q", ours, err, theirs)
		}
	})
}
