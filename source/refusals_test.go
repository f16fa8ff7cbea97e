package source_test

import (
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/text/encoding/traditionalchinese"
	"golang.org/x/text/encoding/unicode"

	kit "github.com/imkit-import/imkit-import/internal/testkit"
	"github.com/imkit-import/imkit-import/internal/testkit/xlsx"
	"github.com/imkit-import/imkit-import/source"
)

// drawnTable is what sqlite3 shows in its Markdown mode, with one of the columns 60 wide.
func drawnTable(wide int, rows ...[4]string) string {
	widths := []int{4, 8, 20, 20}
	widths[wide] = 60
	var table strings.Builder
	for _, row := range append([][4]string{{"_id", "nickname", "token", "exp"}, {"--", "--", "--", "--"}}, rows...) {
		for i, cell := range row {
			fmt.Fprintf(&table, "| %-*s ", widths[i], cell)
		}
		table.WriteString("|\n")
	}
	return table.String()
}

func TestNoPartOfAWrappedCellIsSent(t *testing.T) {
	full, b := strings.Repeat(tokenA, 3), [4]string{"u2", "Bo", tokenB, date}
	long, whole := userA, userA
	long.Token, whole.Token = full, full+"57e9"
	wrapped := []string{":4:", "wrapped it", "sqlite3 -csv -header"}
	checkForms(t, []form{
		{name: "a token", file: drawnTable(2, [4]string{"u1", "Ann", full, date}, [4]string{2: "57e9"}, b), refusal: wrapped},
		{name: "a name", file: drawnTable(1, [4]string{"u1", strings.Repeat("n", 60), tokenA, date}, [4]string{1: "n"}), refusal: wrapped},
		{name: "an id", file: drawnTable(0, [4]string{strings.Repeat("i", 60), "Ann", tokenA, date}, [4]string{0: "i"}), refusal: wrapped},
		{name: "by psql", file: " id | token | exp\n----+---+---\n u1 | abcd.| " + date + "\n    |.efg  | \n", refusal: wrapped},
		{name: "as CSV, as hinted", file: swap(clean, tokenA, full+"57e9"), want: kit.Users{"u1": whole, "u2": userB}},
		{name: "a token that just fits", file: drawnTable(2, [4]string{"u1", "陳大文", full, date}, b), want: kit.Users{"u1": long, "u2": userB}},
		{name: "a row without an expiry", file: drawnTable(2, b, [4]string{"u1", "Ann", full}), want: onlyB, rows: "3 u2; 4 u1 MISSING_EXPIRY"},
		{name: "a row without an id", file: drawnTable(2, b, [4]string{"", "Ann", full, date}), want: onlyB, rows: "3 u2; 4 MISSING_ID", unsure: 4},
	})
}

func TestARefusalOffersNoFlagThatCannotHelp(t *testing.T) {
	box := "┌─────┬───────┐\n│ _id │ name │ token │\n│ u1 │ Lee, Ann │ " + tokenA + " │\n"
	page := "<table><tr><td>u1</td><td>陳大文</td><td>" + tokenA + "</td></tr></table>"
	xml2003 := `<?xml version="1.0"?>` + "\n" + `<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet">`
	byColumn := `{"_id":{"0":"u1","1":"u2"},"token":{"0":"` + tokenA + `","1":"` + tokenB + `"}}`
	const csvMode, saveAs, records = "sqlite3 -csv -header", "Save As, then \"Excel Workbook (.xlsx)", `orient="records"`
	for name, c := range map[string]struct{ file, cause, cure string }{
		"a box":                {box, "drawn for the screen", csvMode},
		"columns":              {"_id  token\n---  -----\nu1   " + tokenA, "drawn for the screen", csvMode},
		"a line for each cell": {"-[ RECORD 1 ]--\nid    | u1\ntoken | " + tokenA, "drawn for the screen", csvMode},
		"no known delimiter":   {swap(clean, ",", "~"), "no line has more than one cell", "--delimiter"},
		"CSV in one column":    {sheet(xlsx.Row(header), xlsx.Row(rowA)), "no row has more than one cell", "Text to Columns"},
		"a web page":           {"\ufeff\n<!DOCTYPE html>\n" + page, "a web page", saveAs},
		"a bare table in Big5": {encoded(traditionalchinese.Big5, page), "a web page", saveAs},
		"a page in UTF-16":     {encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "<HTML>"+page), "a web page", saveAs},
		"Excel's XML":          {"\ufeff" + xml2003, "Excel 2003 XML", saveAs},
		"encoded twice":        {strconv.Quote(listOfBoth), "encoded twice", "jq -r"},
		"each user twice":      {"[" + strconv.Quote(objectA) + "]", "encoded twice", "jq -r"},
		"a body twice":         {`{"status":200,"body":` + strconv.Quote(listOfBoth) + `}`, "encoded twice", "jq -r"},
		"COPY of json_agg":     {swap(listOfBoth, "\n", ` \n `), "added backslashes", "psql -At"},
		"COPY of a quote":      {swap(listA, "陳大文", `\\"Jo\\"`), "added backslashes", "psql -At"},
		"pandas":               {byColumn, "an object for each column", records},
		"pandas, other names":  {swap(byColumn, "_id", "no", "token", "jwt"), "an object for each column", records},
		"pandas, ids as index": {swap(byColumn, "_id", "name", `"0"`, `"a"`), "an object for each column", "reset_index"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := source.Open(t.Context(), kit.File(t, c.file), source.Options{})
			kit.Says(t, err, c.cause, c.cure)
			said := kit.WithHint(err)
			kit.Equal(t, "offers a flag in: "+said, strings.Contains(said, "--map") || strings.Contains(said, "--no-header"), false)
			noSecrets(t, said)
		})
	}
}

func TestWhatTheCuresGiveIsRead(t *testing.T) {
	var decoded string
	kit.Must(t, json.Unmarshal([]byte(strconv.Quote(listOfBoth)), &decoded))
	quote, slash := swap(objectA, "陳大文", `\"Jo\"`), swap(objectA, "陳大文", `a\\b`)
	copied := swap(quote+"\n"+swap(slash, "u1", "u3", "secretA", "other-C")+"\n"+objectB, `\`, `\\`)
	wrapped := `{"id":{"v":"u1"},"token":{"v":"` + tokenA + `"},"exp":{"v":"` + date + `"}}`
	checkForms(t, []form{
		{name: "decoded once", file: decoded + "\n", want: both},
		{name: "pandas' records", file: swap(listOfBoth, "\n", "", "00Z", "00.000Z"), want: both},
		{name: "with COPY", file: copied, want: onlyB, rows: "1 u1 BAD_JSON; 2 u3 BAD_JSON; 3 u2", unsure: 1, message: "psql -At"},
		{name: "a quote, without COPY", file: quote, want: named(`"Jo"`)},
		{name: "a backslash, without COPY", file: slash, want: named(`a\b`)},

		// These only look like the files that are refused.
		{name: "a title in angle brackets", file: "<Members>\n" + clean, want: both},
		{name: "JSON in a user's text", file: swap(listA, "{", `{"note":`+strconv.Quote(objectB)+","), want: onlyA},
		{name: "typed values", file: swap(wrapped, `"v"`, `"S"`), want: named("")},
		{name: "values under one name", file: wrapped, opts: mapped(source.Columns{ID: "id.v", Token: "token.v", Expires: "exp.v"}), want: named("")},
	})
}
