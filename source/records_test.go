package source_test

import (
	"strings"
	"testing"

	kit "github.com/imkit-import/imkit-import/internal/testkit"
	"github.com/imkit-import/imkit-import/source"
)

func TestCSVRecords(t *testing.T) {
	noted := swap(header, "\n", ",note\n")
	with := func(row, note string) string { return swap(row, "\n", ","+note+"\n") }
	bars := swap(clean, ",", " | ")
	checkForms(t, []form{
		{name: "comma", file: clean, want: both, rows: "2 u1; 3 u2"},
		{name: "semicolon", file: swap(clean, ",", ";"), want: both, message: "semicolon"},
		{name: "tab", file: swap(clean, ",", "\t"), want: both},
		{name: "bar", file: swap(clean, ",", "|"), want: both},
		{name: "sep line", file: "sep=^\r\n" + swap(clean, ",", "^"), want: both, rows: "3 u1; 4 u2"},
		{name: "delimiter flag", file: swap(clean, ",", "~"), opts: source.Options{Delimiter: "~"}, want: both},
		{name: "CRLF", file: swap(clean, "\n", "\r\n"), want: both, rows: "2 u1; 3 u2"},
		{name: "CR", file: swap(clean, "\n", "\r"), want: both, rows: "2 u1; 3 u2"},
		{name: "CR CR LF", file: swap(clean, "\n", "\r\r\n"), want: both, rows: "2 u1; 3 u2"},
		{name: "no last line end", file: strings.TrimSpace(clean), want: both},
		{name: "titles", file: "[Members], as of today\n\"Draft\n\n" + clean, want: both, rows: "5 u1; 6 u2"},
		{name: "PowerShell", file: "#TYPE System.Management.Automation.PSCustomObject\n" + clean, want: both, rows: "3 u1; 4 u2"},
		{name: "blank rows", file: header + "\n,,,,\n" + rowA + " \n" + rowB + ",,,\n", want: both, rows: "4 u1; 6 u2"},
		{name: "joined files", file: header + rowA + "\ufeff" + swap(header, "_id", `"_ID"`) + rowB, want: both, rows: "2 u1; 4 u2"},
		{name: "joined files that differ", file: clean + "token,nickname,_id,expirationDate\n", refusal: []string{":4:", "second header"}},
		{name: "header sorted down", file: rowA + header + rowB, refusal: []string{":1:", "above the header"}},
		{name: "psql", file: swap(bars, "Date\n", "Date\n----+----+---+---\n") + "(2 rows)\n\n", want: both, rows: "3 u1; 4 u2"},
		{name: "sqlcmd", file: header + "---,---,---,---\n" + rowA + "\n(1 rows affected)\n", want: onlyA},
		{
			name: "mysql", want: both, rows: "4 u1; 5 u2",
			file: "+--+--+\n| " + swap(strings.TrimSpace(bars), "Date\n", "Date |\n+--+--+\n| ", "\n", " |\n| ") + " |\n+--+--+\n2 rows in set (0.00 sec)\n",
		},
		{name: "header alone", file: header, refusal: []string{"no rows"}},

		{name: "bare quotes", file: header + swap(rowA, "陳大文", `John "JJ" Lee`), want: named(`John "JJ" Lee`)},
		{name: "bare quotes first", file: header + swap(rowA, "陳大文", `"JJ" Lee`), want: named(`"JJ" Lee`)},
		{name: "one bare quote", file: header + swap(rowA, "陳大文", `6'2"`), want: named(`6'2"`)},
		{name: "quoted", file: header + swap(rowA, "陳大文", ` "Lee, ""JJ""" `), want: named(`Lee, "JJ"`)},
		{name: "undoubled quotes", file: header + swap(rowA, "陳大文", `"A \"B\" C"`) + rowB, want: onlyB, rows: "2 u1 BAD_QUOTING; 3 u2", unsure: 2},
		{name: "unclosed quote", file: header + swap(rowA, "陳", `"陳`) + rowB, refusal: []string{":2:", "quoted cell opens here"}},
		{name: "closed by a later cell", file: header + swap(rowA, "陳", `"陳`) + swap(rowB, "Bo", `"Bo"`), refusal: []string{":2:", "quoted cell opens here"}},
		{name: "break in an unused column", file: noted + with(rowA, "\"a,\r\n\"\"b\"\"\nc\"") + with(rowB, ""), want: both, rows: "2 u1; 5 u2"},
		{
			name: "break in a field", file: header + swap(rowA, "陳大文", "\"陳\n大文\"") + rowB,
			want: withName(""), rows: "2 u1 VALUE_LEFT_OUT; 4 u2",
		},
		{name: "a row inside a name", file: header + swap(rowA, "陳", `"陳`) + swap(rowB, "Bo", `Bo"`), rows: "2 u1 LINE_BREAK", message: "lines 2 to 3"},
		{name: "a row inside the id", file: header + `"` + rowA + swap(rowB, "u2", `u2"`), rows: "2 LINE_BREAK", unsure: 2},
		{name: "a row inside an unused cell", file: noted + with(rowA, `"x`) + with(rowB, `y"`), rows: "2 u1 ROW_IN_CELL ROW_IN_CELL"},
		{
			name: "text that is meant to look like a row", file: noted + with(rowA, `"x`) + with(rowB, `y"`),
			opts: source.Options{Allow: "ROW_IN_CELL"}, want: onlyA, rows: "2 u1 ROW_IN_CELL",
		},
		{name: "a stray CR in a token", file: header + swap(rowA, "A-", "A\r") + rowB, want: onlyB, rows: "2 u1 LINE_BREAK; 3 u2"},
		{name: "too few cells", file: header + "u1,x\n" + rowB, want: onlyB, rows: "2 u1 CELL_COUNT; 3 u2", unsure: 2},
		{name: "too many cells", file: header + swap(rowA, "陳", "Lee,") + rowB, want: onlyB, rows: "2 u1 CELL_COUNT; 3 u2", unsure: 2},
		{name: "empty cells at the end", file: swap(header, "\n", ",,\n") + rowA + with(rowB, ",,,"), want: both},
	})
}

func TestJSONRecords(t *testing.T) {
	list := "[" + objectA + ",\n" + objectB + "]"
	pretty := func(object string) string { return swap(object, `{`, "{\n", `,"`, ",\n\"", `}`, "\n}\n") }
	checkForms(t, []form{
		{name: "array", file: "\n" + list, want: both, rows: "2 u1; 3 u2"},
		{name: "one object", file: pretty(objectA), want: onlyA},
		{name: "objects in a row", file: pretty(objectA) + pretty(objectB), want: both, rows: "1 u1; 7 u2"},
		{name: "objects on one line", file: objectA + objectB, want: both},
		{name: "arrays in a row", file: "[" + objectA + "]\n[" + objectB + "]", want: both},
		{name: "lines", file: objectA + "\r\n\r\n" + objectB + "\r\n", want: both, rows: "1 u1; 3 u2", message: "JSON Lines"},
		{name: "users", file: `{"count":2,"meta":{"data":[1]},"users":` + list + `,"next":null}`, want: both, rows: "1 u1; 2 u2"},
		{name: "data", file: `{"data":` + list + `}`, want: both},
		{name: "result.data", file: `{"RC":0,"result":{"totalCount":2,"data":` + list + `}}`, want: both},
		{name: "pages in a row", file: `{"data":[` + objectA + "]}\n" + `{"data":[` + objectB + `]}`, want: both},
		{name: "a page that is an error", file: `{"data":[` + objectA + "]}\n" + `{"error":"x"}`, refusal: []string{":2:", "no list of users"}},
		{name: "two lists", file: `{"users":[` + objectA + `],"data":[]}`, refusal: []string{`"users" and "data"`}},
		{name: "a user with a data list", file: swap(objectA, `{`, `{"data":[{"a":1}],`), want: onlyA},
		{name: "escapes", file: swap(objectA, "陳大文", `\u9673\ud83d\ude00\"`), want: named(`陳😀"`)},

		{name: "broken line", file: objectA + "\n" + `{"_id":"u9","token":"` + tokenB[:12] + "\n", want: onlyA, rows: "1 u1; 2 u9 BAD_JSON", unsure: 2},
		{name: "broken first line", file: `{"_id":` + "\n" + objectA + "\n" + objectB, want: both, rows: "1 BAD_JSON; 2 u1; 3 u2", unsure: 1},
		{name: "lone surrogate", file: "[" + swap(objectA, "陳", `\ud800`) + ",\n" + objectB + "]", want: withName("\ufffd大文"), rows: "1 u1 GARBLED_NICKNAME; 2 u2"},
		{name: "not an object", file: `[null,` + objectA + `]`, want: onlyA, rows: "1 BAD_JSON; 1 u1", unsure: 1},
		{name: "repeated key", file: "[" + swap(objectA, `{`, `{"x":1,"x":2,`) + ",\n" + objectB + "]", want: onlyB, rows: "1 u1 REPEATED_KEY; 2 u2"},
		{name: "repeated id", file: swap(objectA, `{`, `{"_ID":"u7",`) + "\n" + objectB, want: onlyB, rows: "1 u1 REPEATED_KEY; 2 u2", unsure: 1},
		{name: "cut array", file: list[:len(list)-60], refusal: []string{":2:", "cut off"}},
		{name: "array cut between records", file: "[" + objectA + ",\n", refusal: []string{"cut off"}},
		{name: "wrapper cut after its list", file: `{"users":` + list, refusal: []string{"cut off"}},
		{name: "bare token", file: "[\n" + swap(objectA, `"`+tokenA+`"`, tokenA) + "]", refusal: []string{":2:", "not valid JSON"}},
		{name: "comment above", file: "// export\n" + list, refusal: []string{":2:", "JSON starts here"}},
		{name: "empty array", file: "[]", refusal: []string{"no rows"}},
		{name: "empty list", file: `{"users":[]}`, refusal: []string{"no rows"}},
	})
}

func TestSamplesHoldTheSameUsers(t *testing.T) {
	var first []source.Row
	for _, name := range []string{"users.csv", "users.json", "users.jsonl"} {
		file, err := source.Open(t.Context(), "../samples/"+name, source.Options{Strict: true})
		kit.Must(t, err)
		rows := readAll(t, file)
		if first == nil {
			first = rows
		}
		kit.Equal(t, "rows", len(rows), 24)
		for i, row := range rows {
			kit.Equal(t, name, fieldsOf(row), fieldsOf(first[i]))
			kit.Equal(t, "code", row.Code, "")
		}
	}
}

func fieldsOf(row source.Row) [5]string {
	return [5]string{row.ID, row.Nickname, row.AvatarURL, row.Token, row.Expires.String()}
}
