package report

import (
	"encoding/csv"
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/imkit-import/imkit-import/internal/spreadsheet"

	"github.com/gocarina/gocsv"
)

const csvHeader = "row,line,_id,status,code,message,warnings,http_status,attempts,approval\n"

func written(t *testing.T, newWriter func(*strings.Builder) Writer, results ...Result) string {
	t.Helper()
	var out strings.Builder
	w := newWriter(&out)
	for _, r := range results {
		if err := w.Write(r); err != nil {
			t.Fatal(err)
		}
	}
	if err := w.Flush(); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func asCSV(out *strings.Builder) Writer   { return NewCSV(out) }
func asLines(out *strings.Builder) Writer { return NewJSONLines(out) }

func TestRecords(t *testing.T) {
	results := []Result{
		{Row: 1, Line: 2, ID: "=陳\x1b", Status: Failed, Code: "X", Message: `a, "b"`, Warnings: []string{"W1", "W2"}, HTTPStatus: 409, Attempts: 2, Approval: "ok-1"},
		{ID: "gone", Status: Revoked},
	}
	for got, want := range map[string]string{
		written(t, asCSV, results...): `row,line,_id,status,code,message,warnings,http_status,attempts,approval
1,2,'=陳\x1b,failed,X,"a, ""b""",W1 W2,409,2,ok-1
,,gone,revoked,,,,,0,
`,
		written(t, asLines, results...): `{"row":1,"line":2,"_id":"=陳\u001b","status":"failed","code":"X","message":"a, \"b\"","warnings":["W1","W2"],"http_status":409,"attempts":2,"approval":"ok-1"}
{"row":0,"line":0,"_id":"gone","status":"revoked","code":"","message":"","warnings":[],"http_status":0,"attempts":0,"approval":""}
`,
	} {
		if got != want {
			t.Errorf("got\n%swant\n%s", got, want)
		}
	}
}

func TestNoCellRunsAsAFormula(t *testing.T) {
	cells := [][2]string{{"+886", "'+886"}, {"-1", "'-1"}, {"@a", "'@a"}, {" =1", "' =1"}, {"＝1", "'＝1"}, {"\t=1", `\t=1`}, {"a=1", "a=1"}}
	var results []Result
	for i := range 5000 {
		results = append(results, Result{ID: cells[i%len(cells)][0], Message: cells[i%len(cells)][0]})
	}
	records, err := csv.NewReader(strings.NewReader(written(t, asCSV, results...))).ReadAll()
	if err != nil || len(records) != len(results)+1 {
		t.Fatalf("got %d records and %v", len(records), err)
	}
	for i, record := range records[1:] {
		if want := cells[i%len(cells)][1]; record[2] != want || record[5] != want {
			t.Errorf("record %d: got %q, want %q", i, record, want)
		}
	}
}

func TestCellsAreQuotedAsEncodingCSVDoes(t *testing.T) {
	for _, cell := range []string{"", "a", "a b", " a", "a ", "\u3000a", "a,b", `"`, `a""b`, "a\nb", "a\r", `\.`, `\.a`, "\xff", "陳"} {
		var want strings.Builder
		if err := csv.NewWriter(&want).WriteAll([][]string{{"", "", spreadsheet.Text(cell), "", "", "", cell, "", "0", ""}}); err != nil {
			t.Fatal(err)
		}
		if got := written(t, asCSV, Result{ID: cell, Warnings: []string{cell}}); got != csvHeader+want.String() {
			t.Errorf("%q: got %q, want %q", cell, got, want.String())
		}
	}
}

func TestEachFlushWritesAllThatCameBeforeIt(t *testing.T) {
	var out strings.Builder
	w := NewCSV(&out)
	want := csvHeader
	for _, rows := range []int{0, 0, 1, csvBatchRows, csvBatchRows + 1} {
		for range rows {
			if err := w.Write(Result{ID: "a", Status: Valid}); err != nil {
				t.Fatal(err)
			}
			want += ",,a,valid,,,,,0,\n"
		}
		if err := w.Flush(); err != nil || out.String() != want {
			t.Fatalf("after %d more rows: got %d bytes and %v, want %d bytes", rows, out.Len(), err, len(want))
		}
	}
}

func TestALongReportIsWrittenWithoutAFlush(t *testing.T) {
	reader, closedPipe := io.Pipe()
	_ = reader.Close()
	w := NewCSV(closedPipe)
	var err error
	for range csvBatchRows {
		err = w.Write(Result{ID: "a"})
	}
	if !errors.Is(err, io.ErrClosedPipe) || !errors.Is(w.Flush(), io.ErrClosedPipe) {
		t.Errorf("got %v, want the pipe's error from both Write and Flush", err)
	}
}

func TestAProgramsOwnSettingsOfGocsvChangeNothing(t *testing.T) {
	result := Result{Row: 1, ID: "a", Status: Created}
	want := written(t, asCSV, result)
	defer gocsv.SetHeaderNormalizer(gocsv.DefaultNameNormalizer())
	defer func(name, separator string) { gocsv.TagName, gocsv.TagSeparator = name, separator }(gocsv.TagName, gocsv.TagSeparator)
	gocsv.TagName, gocsv.TagSeparator = "column", "_"
	gocsv.SetHeaderNormalizer(strings.ToUpper)
	if got := written(t, asCSV, result); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}
