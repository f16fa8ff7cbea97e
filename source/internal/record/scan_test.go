package record_test

import (
	"errors"
	"strings"
	"testing"

	kit "github.com/imkit-import/imkit-import/internal/testkit"
	"github.com/imkit-import/imkit-import/source/internal/record"
)

// lineLayout has an id on each line. A blank line is no row, and "stop" is an error.
type lineLayout struct {
	record.Layout
	text string
}

var errStop = errors.New("stop")

func (l lineLayout) Records() (record.Reader, error) {
	lines := record.NewLines(strings.NewReader(l.text), record.LineEnd(l.text))
	return func() (record.Record, error) {
		line, err := lines.Next()
		return record.Record{Text: record.TrimLineEnds(line), Line: lines.Number}, err
	}, nil
}

func (lineLayout) NewExtractor() record.Extractor {
	return func(rec record.Record, _ *record.Values) (bool, error) {
		if rec.Text == "stop" {
			return false, errStop
		}
		return rec.Text != "", nil
	}
}

func TestScanKeepsTheOrderUpToAnError(t *testing.T) {
	const rows = 20 * record.BatchSize
	for _, end := range []string{"\n", "\r\n", "\r"} {
		layout := lineLayout{text: strings.Repeat("a"+end+end, rows) + "stop" + end + "b"}
		lineOf := func(v *record.Values, line *int) { *line = v.Line }
		seen := 0
		err := record.Scan(t.Context(), layout, func() func(*record.Values, *int) { return lineOf }, func(line *int) error {
			kit.Equal(t, "line", *line, 2*seen+1)
			seen++
			return nil
		})
		kit.Equal(t, "error", err, errStop)
		kit.Equal(t, "rows", seen, rows)
	}
}
