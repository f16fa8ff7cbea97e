package source_test

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	kit "github.com/imkit-import/imkit-import/internal/testkit"
	"github.com/imkit-import/imkit-import/internal/testkit/xlsx"
	"github.com/imkit-import/imkit-import/source"
)

var (
	sheetHeader = xlsx.Row("_id", "nickname", "token", "expirationDate")
	sheetRowA   = xlsx.Row("u1", "陳大文", tokenA, date)
	sheetRowB   = xlsx.Row("u2", "Bo", tokenB, date)
)

// tabs is a workbook, from names and rows.
func tabs(pairs ...string) string {
	var book xlsx.Book
	for i := 0; i < len(pairs); i += 2 {
		book.Sheets = append(book.Sheets, xlsx.Sheet{Name: pairs[i], Rows: pairs[i+1]})
	}
	return book.File()
}

// sheet is a workbook of these rows. Its style 1 is a date.
func sheet(rows ...string) string {
	book := xlsx.Of(rows...)
	book.Formats = []string{"id:22"}
	return book.File()
}

func TestWorkbooksThatRealProgramsWrote(t *testing.T) {
	file := func(name string) string { return kit.Read(t, "testdata/workbooks/"+name) }
	taipei := source.Options{Timezone: "Asia/Taipei"}
	members := func(name, damaged string) form {
		return form{
			name: name, file: file(name), opts: taipei, want: kit.Users{"00042": userA, "123456789012345": userB}, unsure: 7,
			rows: "4 00042; 6 123456789012345; 7 " + damaged + "DAMAGED_ID; 8 u4 DAMAGED_TOKEN", message: "hidden or filtered rows are read too: the sheet has 1",
		}
	}
	checkForms(t, []form{
		members("openpyxl.xlsx", ""), members("libreoffice.xlsx", ""),
		{name: "1904, inline and rich", file: file("xlsxwriter.xlsx"), opts: taipei, want: onlyA, message: `Excel workbook (sheet "Sheet1")`},
		{name: "a formula without a value", file: file("openpyxl-formula.xlsx"), refusal: []string{":4: cell B4 has a formula", "save it"}},
		{name: "password", file: file("libreoffice-password.xlsx"), refusal: []string{"protected by a password"}},
		{name: "xls", file: file("libreoffice.xls"), refusal: []string{"old Excel workbook (.xls)", ".xlsx"}},
		{name: "ods", file: file("libreoffice.ods"), refusal: []string{".ods", ".xlsx"}},
	})
}

func TestTheSampleWorkbookHoldsTheSampleUsers(t *testing.T) {
	var read [2]string
	for i, name := range []string{"users.csv", "users.xlsx"} {
		file, err := source.Open(t.Context(), "../samples/"+name, source.Options{Strict: true})
		kit.Must(t, err)
		for _, row := range readAll(t, file) {
			read[i] += fmt.Sprintln(row.Line, row.Code, fieldsOf(row))
		}
	}
	kit.Equal(t, "the workbook's rows", read[1], read[0])
}

func TestSheets(t *testing.T) {
	a, b, notes := sheetHeader+sheetRowA, sheetHeader+sheetRowB, xlsx.Row("name", "id")+xlsx.Row("a", "b")
	two := tabs("Last year", a, "Notes", notes, "Now", b)
	unknown := tabs("Notes", xlsx.Row("a"), "People", swap(a, "token", "jwt"))
	checkForms(t, []form{
		{name: "one with users", file: tabs("Empty", "", "Notes", notes, "People", a), want: onlyA, message: `sheet "People"`},
		{name: "two with users", file: two, refusal: []string{`columns of users: "Last year", "Now"`, "--sheet 'Last year'"}},
		{name: "the hinted one", file: two, opts: source.Options{Sheet: "Last year"}, want: onlyA},
		{name: "the other, in any case", file: two, opts: source.Options{Sheet: "NOW"}, want: onlyB},
		{name: "no such sheet", file: two, opts: source.Options{Sheet: "Then"}, refusal: []string{`no sheet "Then"`, `"Notes"`, "--sheet 'Last year'"}},
		{name: "a faulty rival", file: tabs("A", sheetRowB+a, "B", b), refusal: []string{"more than one sheet"}},
		{name: "unknown columns", file: unknown, refusal: []string{`:1: in sheet "People", there is no column for token`, "--map token="}},
		{name: "unknown columns, named", file: unknown, opts: source.Options{Map: source.Columns{Token: "jwt"}}, want: onlyA},
		{name: "all empty", file: tabs("A", ""), refusal: []string{"no rows"}},
		{name: "only a header", file: sheet(sheetHeader), refusal: []string{"no rows"}},
		{name: "in CSV the flag has no effect", file: clean, opts: source.Options{Sheet: "Now"}, want: both},
	})
}

func TestASheetIsReadAsItsCSVWouldBe(t *testing.T) {
	byPosition := source.Options{Map: source.Columns{ID: "#1", Nickname: "#2", Token: "#3", Expires: "#4"}}
	noHeader := byPosition
	noHeader.NoHeader = true
	cut := xlsx.Of(sheetHeader, sheetRowA, `<row r="500"><c><v>1</v></c></row>`, sheetRowB).Parts()
	cut[xlsx.FirstSheet], _, _ = strings.Cut(cut[xlsx.FirstSheet], sheetRowB)
	const uncomputed = "<c><f>A1</f></c>"
	checkForms(t, []form{
		{
			name: "titles and filler", want: both, rows: "5 u1; 8 u2",
			file: sheet(xlsx.Row("Two\nlines"), "<row/>", swap(sheetHeader, "nickname", "Display\nname"), xlsx.Row("---", "---"), sheetRowA, xlsx.Row(" "), xlsx.Row("(1 row)"), sheetRowB),
		},
		{name: "gzipped", file: gzipped(sheet(sheetHeader, sheetRowA)), want: onlyA, message: "gzipped"},
		{name: "cells left out", file: sheet(xlsx.Row("_id", "token", "exp", "name", "note"), xlsx.Row("u1", tokenA, date)), want: named("")},
		{
			name: "notes beside the table", want: both, message: "right of the header are not read; the first is F2",
			file: sheet(sheetHeader, xlsx.Row("u1", "陳大文", tokenA, date, "", "ask\nher"), sheetRowB, xlsx.Row("", "", "", "", "checked")),
		},
		{
			name: "a token that slid out of the table", want: onlyB, rows: "2 u1 CELL_COUNT; 3 u2", unsure: 2,
			file: sheet(xlsx.Row("_id", "exp", "name", "token"), xlsx.Row("u1", date, "Lee", "Ann", tokenA), xlsx.Row("u2", date, "Bo", tokenB)),
		},
		{name: "a line break", file: sheet(sheetHeader, swap(sheetRowA, "大", "\n"), sheetRowB), want: withName(""), rows: "2 u1 VALUE_LEFT_OUT; 3 u2"},
		{name: "a date without --timezone", file: sheet(sheetHeader, xlsx.Row("u1", "陳大文", tokenA, xlsx.Number("84553.5", 1))), want: onlyA, rows: "2 u1 ASSUMED_UTC"},
		{name: "a date as the id", file: sheet(sheetHeader, xlsx.Row(xlsx.Number("46093", 1), "A", tokenA, date)), rows: "2 #VALUE! DAMAGED_ID", unsure: 2},
		{name: "a long number as the token", file: sheet(sheetHeader, xlsx.Row("u1", "A", xlsx.Number("1234567890123456", 0), date)), rows: "2 u1 DAMAGED_TOKEN"},
		{name: "an unused formula", file: sheet(sheetHeader, xlsx.Row("u1", "陳大文", tokenA, date, uncomputed)), want: onlyA},
		{name: "a row of formulas", file: sheet(sheetHeader, sheetRowA, xlsx.Row(uncomputed, uncomputed)), refusal: []string{":3: cell A3"}},
		{name: "a row above the header", file: sheet(sheetRowA, sheetHeader, sheetRowB), refusal: []string{":1:", "above the header"}},
		{name: "no header", file: sheet(sheetRowA, sheetRowB), opts: byPosition, refusal: []string{":1:", "--no-header"}},
		{name: "no header, as hinted", file: sheet(sheetRowA, sheetRowB), opts: noHeader, want: both, rows: "1 u1; 2 u2"},
		{name: "no header, and a late column", file: sheet(sheetRowA, `<row r="150"/>`, xlsx.Row("u2", "Bo", tokenB, date, "x")), opts: noHeader, want: both},
		{name: "cut short", file: cut.File(), refusal: []string{"cut off before its end"}},
		{name: "another archive", file: xlsx.Parts{"users.csv": clean}.File(), refusal: []string{"zip archive", "unpack"}},
	})
}

func TestAWorkbookFromAStreamLeavesNoCopy(t *testing.T) {
	scratch := t.TempDir()
	t.Setenv("TMPDIR", scratch)
	file, err := source.Read(t.Context(), "-", strings.NewReader(gzipped(sheet(sheetHeader, sheetRowA))), source.Options{})
	kit.Must(t, err)
	left, err := os.ReadDir(scratch)
	kit.Must(t, err)
	kit.Equal(t, "files that a crash would leave", len(left), 0)
	kit.Equal(t, "token", readAll(t, file)[0].Token, tokenA)
}

func TestAWorkbookThatChangesGivesNoOtherRows(t *testing.T) {
	var rows strings.Builder
	for i := range 12000 { // more than one block of the file
		rows.WriteString(xlsx.Row(kit.ID(i), "", fmt.Sprintf("%x", sha256.Sum256([]byte(kit.ID(i)))), date))
	}
	path := kit.File(t, sheet(sheetHeader, rows.String()))
	file, err := source.Open(t.Context(), path, source.Options{})
	kit.Must(t, err)
	kit.Must(t, os.WriteFile(path, []byte(sheet(sheetHeader, sheetRowB)), 0o600))
	for row, err := range file.Rows() {
		kit.Equal(t, "the first result, for "+row.ID+", is ErrChanged", errors.Is(err, source.ErrChanged), true)
	}
	kit.Must(t, file.Close())
}

func TestRejectsOfAWorkbookAreCSV(t *testing.T) {
	opts := source.Options{Sheet: "會員", Timezone: "Asia/Taipei"}
	file, err := source.Open(t.Context(), "testdata/workbooks/libreoffice.xlsx", opts)
	kit.Must(t, err)
	rejects, _ := rejectAll(t, file, "why")
	kit.Says(t, errors.New(rejects), "\ufeffimport_error,User ID,Name,Token,Expires at\n"+`why,"=""00042""",陳大文,`+tokenA+",2131-06-30 20:00:00\n")
	form{
		file: rejects, opts: opts, want: kit.Users{"00042": userA, "123456789012345": userB},
		rows: "2 00042; 3 123456789012345; 4 DAMAGED_ID; 5 u4 DAMAGED_TOKEN", unsure: 4,
	}.check(t)
}

func TestRandomUsersSurviveRandomWorkbooks(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		users := randomUsers(t)
		book := xlsx.Book{Formats: []string{"yyyy/m/d h:mm", "000000"}, From1904: rapid.Bool().Draw(t, "1904")}
		opts := source.Options{Timezone: "+09:00", Delimiter: oneOf(t, "delimiter", "", ";", "tab"), Sheet: oneOf(t, "sheet", "", "People")}
		text := func(value string) string {
			runes := []rune(value)
			cut := rapid.IntRange(0, len(runes)).Draw(t, "cut")
			rich := "<r>" + xlsx.Text(string(runes[:cut])) + "</r><r>" + xlsx.Text(string(runes[cut:])) + "</r><rPh><t>ヨミ</t></rPh>"
			book.Strings = append(book.Strings, oneOf(t, "string", xlsx.Text(value), rich))
			return oneOf(t, "cell", `<c t="s"><v>`+strconv.Itoa(len(book.Strings)-1)+`</v></c>`, `<c t="inlineStr"><is>`+rich+`</is></c>`)
		}
		rows := oneOf(t, "title", "", xlsx.Row("Members")+"<row/>") + xlsx.Row("id", "exp", "token", "name", "avatar")
		if opts.NoHeader = rapid.Bool().Draw(t, "no header"); opts.NoHeader {
			rows, opts.Map = "", source.Columns{ID: "#1", Expires: "#2", Token: "#3", Nickname: "#4", AvatarURL: "#5"}
		}
		for i, u := range users {
			days := float64(u.Expires.Unix()+9*3600)/86400 + 25569
			if book.From1904 {
				days -= 1462
			}
			id := text(u.ID)
			if rapid.Bool().Draw(t, "a number as id") {
				id, users[i].ID = xlsx.Number(strconv.Itoa(i+1), 2), fmt.Sprintf("%06d", i+1)
			}
			expiry := oneOf(t, "expiry", xlsx.Number(fmt.Sprintf("%.15g", days), 1), xlsx.Number(fmt.Sprint(u.Expires.Unix()), 0), text(spellExpiry(t, u.Expires)))
			rows += oneOf(t, "gap", "", "<row/>") + xlsx.Row(id, expiry, text(u.Token), text(u.Nickname), text(u.AvatarURL))
		}
		book.Sheets = []xlsx.Sheet{{Name: "Notes", Rows: xlsx.Row("x")}, {Name: "People", Rows: rows}}
		survives(t, book.File(), opts, users)
	})
}

// FuzzWorkbook changes the XML inside the archive, where a checksum would stop any
// change to the archive itself, and the archive too. The two passes must agree.
func FuzzWorkbook(f *testing.F) {
	rows := sheetHeader + "<row/>" + sheetRowA + `<row r="7" hidden="1"><c r="A7" s="1"><v>42</v></c><c t="s"><v>0</v></c><c t="str"><f>x</f><v>a_x000D_</v></c><c s="1"><v>48029.5</v></c></row>`
	merged := xlsx.Book{Sheets: []xlsx.Sheet{{Rows: rows, Merged: []string{"A1:A2", "B1:B2", "C1:C2", "D1:D2"}}}}
	for _, format := range []string{"00000", `"U"000\-0;x`, "yyyy-mm-dd", "0.00E+00", `[>9]"M"General;0;0;"A"@`} {
		f.Add(merged.Parts()[xlsx.FirstSheet], "<r><t>a</t></r><rPh><t>b</t></rPh>", format, uint16(0), byte(0))
	}
	f.Fuzz(func(t *testing.T, sheet, shared, format string, at uint16, flip byte) {
		book := xlsx.Of()
		book.Strings, book.Formats = []string{shared}, []string{format}
		parts := book.Parts()
		parts[xlsx.FirstSheet] = sheet
		archive := []byte(parts.File())
		if int(at) < len(archive) {
			archive[at] ^= flip
		}
		file, err := source.Read(t.Context(), "in", strings.NewReader(string(archive)), source.Options{})
		if err != nil {
			kit.Equal(t, "has a hint: "+err.Error(), strings.Contains(kit.WithHint(err), "\n"), true)
			return
		}
		rows := readAll(t, file)
		kit.Equal(t, "rows", len(rows), file.Info().Rows)
		if flip != 0 { // damage that is accepted changes no value
			whole, err := source.Read(t.Context(), "in", strings.NewReader(parts.File()), source.Options{})
			kit.Must(t, err)
			kit.Equal(t, "rows after damage", fmt.Sprint(rows), fmt.Sprint(readAll(t, whole)))
		}
	})
}
