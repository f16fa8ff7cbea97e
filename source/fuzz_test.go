package source

import (
	"encoding/json"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/csvfile"
	"github.com/imkit-import/imkit-import/source/internal/jsonfile"
	"github.com/imkit-import/imkit-import/source/internal/record"
	"github.com/imkit-import/imkit-import/source/internal/shape"
)

// FuzzRead wants a refusal with a cure, or else every record accounted for.
func FuzzRead(f *testing.F) {
	for _, seed := range []string{
		"_id,token,exp\nu1,abcdefghijklmnop,1940587200\nu1,b,2031-06-30\n\n\"u\n2\",c,03/04/2031\nu3,d,30/06/2031",
		"sep=;\r\nTitle\r\nid;name;token\r\n--;--;--\r\n1;\"a\"\"b\";eyJhbGciOiJIUzI1NiJ9.eyJleHAiOjE5NDA1ODcyMDB9.x\r\n(1 row)",
		"import_error,_id,token,exp\rx,'=1,t,0\r",
		`[{"_id":{"$oid":"a"},"token":"t","exp":{"$date":{"$numberLong":"1940587200000"}}},null,{"_id":1,"_id":2}]`,
		`[{"v":1},{"name":"m","data":[{"id":"a","token":["t"],"exp":1940587200}]}]`,
		`{"p":{"a":{"token":"t","exp":1940587200},"b":{"token":"u"}},"nextToken":"x","users":null}`,
		`{"result":{"data":[{"id":1.0,"token":["x"]}]}}`,
		"{\"_id\":\"a\",\"token\":\"t\",\"exp\":1940587200}\n{\"_id\":\n\n{}",
		"\xff\xfei\x00d\x00,\x00t\x00o\x00k\x00e\x00n\x00\n\x00\xfd\xff,\x00a\x00",
		"id,token\n\xb3\xaf,x", "\x1f\x8b\x08",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		file, err := Read(t.Context(), "in", strings.NewReader(text), Options{})
		if err != nil {
			if fault, ok := errors.AsType[*problem.Error](err); !ok || fault.Cure == "" || fault.Kind != nil {
				t.Fatalf("a refusal without a cure: %v", err)
			}
			return
		}
		defer func() { _ = file.Close() }()
		rejects := file.Rejects(io.Discard)
		var lines []int
		ids, tokens := map[string]bool{}, map[string]bool{}
		for row, err := range file.Rows() {
			if err := errors.Join(err, rejects.Write(row, "why")); err != nil {
				t.Fatal(err)
			}
			lines = append(lines, row.Line)
			if row.Number != len(lines) || !slices.IsSorted(lines) {
				t.Fatalf("row %d on line %d comes after lines %v", row.Number, row.Line, lines)
			}
			if row.Code == "" && (row.ID == "" || row.Token == "" || row.Expires.IsZero() || ids[row.ID] || tokens[row.Token] || !file.Has(row.ID)) {
				t.Fatalf("unfit to send: %+v", row)
			} else if row.Code == "" {
				ids[row.ID], tokens[row.Token] = true, true
			}
		}
		if want, known := countRecords(file, text); len(lines) != file.Info().Rows || known && len(lines) != want {
			t.Fatalf("yielded %d rows; the survey counted %d, and the plain count is %d", len(lines), file.Info().Rows, want)
		}
	})
}

// countRecords counts by other means, where the text is plain enough for that.
func countRecords(file *File, text string) (count int, known bool) {
	var array []json.RawMessage
	if file.storage.gzipped || file.storage.encoding != "UTF-8" || strings.ContainsAny(text, "\r\ufeff") {
		return 0, false
	} else if json.Unmarshal([]byte(text), &array) == nil {
		_, isJSON := file.layout.(*jsonfile.Layout)
		isDeeper := strings.Contains(strings.Join(file.info.Notes, "\n"), "the users are read from")
		return len(array), isJSON && !isDeeper
	}
	lines := strings.Split(text, "\n")
	switch l := file.layout.(type) {
	case *jsonfile.Layout:
		return len(slices.DeleteFunc(lines, func(line string) bool { return shape.Trim(line) == "" })), file.info.Format == "JSON Lines"
	case *csvfile.Layout:
		extract := l.NewExtractor()
		for _, line := range lines[l.HeaderEnd():] {
			if isRow, _ := extract(record.Record{Text: line}, &record.Values{}); isRow {
				count++
			}
		}
	}
	return count, !strings.Contains(text, `"`)
}
