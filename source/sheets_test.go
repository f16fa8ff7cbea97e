package source_test

import (
	"testing"

	kit "github.com/imkit-import/imkit-import/internal/testkit"
	"github.com/imkit-import/imkit-import/internal/testkit/xlsx"
	"github.com/imkit-import/imkit-import/source"
)

func book(sheets ...xlsx.Sheet) string { return xlsx.Book{Sheets: sheets}.File() }

func TestHiddenSheets(t *testing.T) {
	sample := xlsx.Sheet{Name: "Sample", Rows: sheetHeader + sheetRowB, Hidden: true}
	chinese := book(sample, xlsx.Sheet{Name: "會員", Rows: xlsx.Row("編號", "name", "權杖", "exp") + sheetRowA})
	withModule := func(tab string) string {
		parts := xlsx.Of(sheetHeader, sheetRowA).Parts()
		parts["xl/workbook.xml"] = swap(parts["xl/workbook.xml"], "</sheets>", tab+"</sheets>")
		return parts.File()
	}
	checkForms(t, []form{
		{name: "beside unknown columns", file: chinese, refusal: []string{`in sheet "會員"`, `"編號"`, "--map _id=", `--sheet NAME reads another sheet: "Sample" (hidden)`}},
		{name: "the hint for columns", file: chinese, opts: mapped(source.Columns{ID: "編號", Token: "權杖"}), want: onlyA},
		{name: "the hint for sheets", file: chinese, opts: source.Options{Sheet: "Sample"}, want: onlyB},
		{name: "the only one with rows", file: book(xlsx.Sheet{Name: "Empty"}, sample), want: onlyB},
		{name: "a module of macros", file: withModule(`<sheet name="Module1" state="veryHidden" r:id=""/>`), want: onlyA},
		{name: "one that is lost", file: withModule(`<sheet name="More" state="hidden" r:id="9"/>`), refusal: []string{"is missing"}},
	})
}

func TestMergedHeaders(t *testing.T) {
	merged := func(header string, ranges ...string) string {
		return book(xlsx.Sheet{Name: "Users", Rows: header + sheetRowA + sheetRowB, Merged: ranges})
	}
	checkForms(t, []form{
		{name: "id and token above", file: merged(xlsx.Row("id", "Profile", "token", "exp")+xlsx.Row("", "name"), "A1:A2", "C1:C2", "D1:D2"), want: both, rows: "3 u1; 4 u2"},
		{name: "the name above", file: merged(xlsx.Row("Key", "name", "Login")+xlsx.Row("id", "", "token", "exp"), "B1:B2", "C1:D1"), want: both},
		{name: "one in each row", file: merged(xlsx.Row("id", "name", "Login")+xlsx.Row("", "", "token", "exp"), "A1:A2", "B1:B2", "C1:D1"), want: both},
		{name: "three rows, below a title", file: merged(xlsx.Row("Members")+sheetHeader+"<row/><row/>", "A1:D1", "A2:A4", "B2:B4", "C2:C4", "D2:D4"), want: both},
		{name: "a name that is not merged", file: merged(sheetHeader+"<row/>", "A1:A2", "C1:C2", "D1:D2"), want: both},
		{name: "ranges that make no sense", file: merged(sheetHeader+"<row/>", "", "A0:A2", "1:2", "A2:A1", "Z1:Z2", "A1:A3"), want: both},
	})
}

func TestTotalsAreNoUser(t *testing.T) {
	table := func(cells, lastRow string) string {
		return book(xlsx.Sheet{Name: "Users", Rows: sheetHeader + sheetRowA + lastRow, Totals: cells})
	}
	checkForms(t, []form{
		{name: "totals", file: table("A1:D3", xlsx.Row("Total", "<c><f>x</f></c>", xlsx.Number("1", 0), date)), want: onlyA, message: "row 3 is not read"},
		{name: "of a table beside", file: table("F1:G3", swap(sheetRowB, tokenB, "")), want: onlyA, rows: "2 u1; 3 u2 MISSING_TOKEN"},
		{name: "a user typed over them", file: table("A1:D3", sheetRowB), want: both},
	})
}

func TestZerosThatStandForFormulas(t *testing.T) {
	const zero, one = "<c><f>E2</f><v>0</v></c>", "<c><f>E2</f><v>1</v></c>"
	flags := func(onLoad bool, first, second string) string {
		b := xlsx.Of(xlsx.Row("_id", "name", "token", "exp", "on"), xlsx.Row("u1", "陳大文", tokenA, date, first), xlsx.Row("u2", "Bo", tokenB, date, second))
		b.CalculatesOnLoad = onLoad
		return b.File()
	}
	active := mapped(source.Columns{Active: "on"})
	checkForms(t, []form{
		{name: "in every formula", file: flags(true, zero, zero), opts: active, refusal: []string{":2: cell E2 has a formula", "save it"}},
		{name: "as a name", file: flags(true, "Ann", zero), opts: mapped(source.Columns{Nickname: "on"}), refusal: []string{":3: cell E3"}},
		{name: "once Excel has saved it", file: flags(false, zero, zero), opts: mapped(source.Columns{Disabled: "on"}), want: both},
		{name: "beside a real value", file: flags(true, zero, one), opts: active, want: onlyB, rows: "2 u1 INACTIVE; 3 u2"},
		{name: "in a column that is not read", file: flags(true, zero, zero), want: both},
	})
}

func TestAnIDIsReadAsItIsShown(t *testing.T) {
	const text, number = `<c s="1" t="str"><v>51</v></c>`, `<c s="1"><v>51</v></c>`
	var forms []form
	for _, c := range []struct{ format, cell, id, warning string }{
		{`"M"General`, number, "M51", ""},
		{`"A"@`, text, "A51", ""},
		{`0;0;0;@\-\x`, text, "51-x", ""},
		{`[>99]0000\-000;00\-00`, number, "00-51", ""},
		{`_($* #,##0_);_($* (#,##0);_($* "-"_);_(@_)`, number, "51", ""},
		{`"M"#,##0`, number, "51", " ODD_ID"},
		{`"A"@`, number, "51", " ODD_ID"},
	} {
		// A format for text changes only the id: it may be there to hide a token.
		b := xlsx.Of(sheetHeader, xlsx.Row(c.cell, "陳大文", swap(text, "51", tokenA), date))
		b.Formats = []string{c.format}
		forms = append(forms, form{name: c.format, file: b.File(), want: kit.Users{c.id: userA}, rows: "2 " + c.id + c.warning})
	}
	checkForms(t, forms)
}
