package workbook_test

import (
	"archive/zip"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	kit "github.com/imkit-import/imkit-import/internal/testkit"
	"github.com/imkit-import/imkit-import/internal/testkit/xlsx"
	"github.com/imkit-import/imkit-import/source/internal/workbook"
)

// read gives every row as "number:cell|cell", joined by spaces.
func read(ctx context.Context, file string) (string, error) {
	book, err := workbook.Open(ctx, strings.NewReader(file), int64(len(file)))
	if err != nil {
		return "", err
	}
	var lines []string
	for _, sheet := range book.Sheets {
		for rows := book.Rows(ctx, sheet); ; {
			row, err := rows.Next()
			if errors.Is(err, io.EOF) {
				break
			} else if err != nil {
				return "", err
			}
			var cells []string
			for _, cell := range row.Cells {
				cells = append(cells, cell.Text)
			}
			lines = append(lines, fmt.Sprintf("%d:%s", row.Number, strings.Join(cells, "|")))
		}
	}
	return strings.Join(lines, " "), nil
}

func mustRead(t *testing.T, file string) string {
	t.Helper()
	text, err := read(t.Context(), file)
	kit.Must(t, err)
	return text
}

func TestNumbers(t *testing.T) {
	for _, c := range [][3]string{
		{"General", "42", "42"}, {"General", "42.0", "42"}, {"G/標準", "4.2E+1", "42"}, {"@", "42", "42"},
		{"General", "999999999999999", "999999999999999"}, {"General", "1.23456789012E+11", "123456789012"},
		{"General", "1000000000000000", "1E+15"}, {"0", "12345678901234567", "1.23456789012346E+16"},
		{"General", "0.30000000000000004", "0.3"}, {"00000", "-42", "-42"}, {"General", "u42", "u42"},
		{"00000", "42", "00042"}, {"00000", "1234567", "1234567"}, {"00000.00", "42", "00042"}, {"##000", "42", "042"},
		{`"U"000\-000`, "42", "U000-042"}, {"000-0000", "123456789", "12345-6789"}, {`"days "0`, "42", "days 42"},
		{"#,##0", "1234567", "1234567"}, {"0_);[Red](0)", "42", "42"}, {"[Red]000", "7", "007"},
		{"[<=9999999]###-####;(###) ###-####", "5551234", "555-1234"}, {"[<=9999999]###-####;(###) ###-####", "2125551234", "(212) 555-1234"},
		{`"M"General`, "49", "M49"}, {`G/標準"號"`, "49", "49號"}, {`[=1]"A"0;[=2]"B"0;"C"0`, "2", "B2"}, {`[=1]"A"0;[=2]"B"0;"C"0`, "3", "C3"},
		{`[>9]"A"0;"minus"0;"C"0`, "3", "C3"}, {`[>9]"A"0`, "3", "3"}, {`0;-0;"-";"A"@`, "0", "0"},
		{"id:11", "123457000000", "1.23457E+11"}, {"0.00E+00", "123456789012", "123456789012"},

		{"id:14", "48029", "2031-06-30 00:00:00"}, {"id:22", "48029.5416666667", "2031-06-30 13:00:00"},
		{"id:31", "48029.5", "2031-06-30 12:00:00"}, {"id:57", "48029.5", "2031-06-30 12:00:00"},
		{"mm:ss.0", "48029.500008275463", "2031-06-30 12:00:00.715"}, {`[$-411]ggge"年"m"月"d"日"`, "48029", "2031-06-30 00:00:00"},
		{"YYYY-MM-DD", "2958465.999999999", "9999-12-31 23:59:59.999"}, {"id:14", "1940587200", "1940587200"},
	} {
		book := xlsx.Of(xlsx.Row(xlsx.Number(c[1], 1)))
		book.Formats = c[:1]
		kit.Equal(t, c[1]+" as "+c[0], mustRead(t, book.File()), "1:"+c[2])
	}
}

func TestCells(t *testing.T) {
	for rows, want := range map[string]string{
		`<row><c t="s"><v>0</v></c><c t="s"><v>1</v></c><c t="s"><v>1500</v></c></row>`:                       "1:佐藤|Bo Li|n1500",
		`<row r="3"><c r="B3"><v>1</v></c><c r="D3"><v>2</v></c><c><v>3</v></c><c r="Z3" s="1"/></row>`:       "3:|1||2|3",
		`<row r="2"/><row><c/></row><row><c><v>1</v></c></row>`:                                               "4:1",
		`<row><c t="str"><f>A9</f><v>a&amp;b</v></c><c><f>1+1</f><v>2</v></c><c t="b"><v>0</v></c></row>`:     "1:a&b|2|FALSE",
		`<row><c t="e"><v>#FIELD!</v></c><c t="d"><v>2031-06-30T12:00:00</v></c></row>`:                       "1:#N/A|2031-06-30T12:00:00",
		`<x:row><x:c t="inlineStr"><x:is><x:t><![CDATA[<a>]]></x:t></x:is></x:c></x:row>`:                     "1:<a>",
		xlsx.Row("a_x000D_b", "_x005F_x000D_", "_xD83D__xDE00_", "token_x4a7b_", "_xD83D_", "_xD83D__XDE00_"): "1:a\rb|_x000D_|😀|token_x4a7b_|_xD83D_|_xD83D__XDE00_",
	} {
		book := xlsx.Of(rows)
		book.Strings = []string{`<t>佐藤</t><rPh sb="0" eb="2"><t>サトウ</t></rPh><phoneticPr/>`, `<r><rPr><b/></rPr><t>Bo</t></r> <r><t> Li</t></r>`}
		for i := 2; i < 2048; i++ {
			book.Strings = append(book.Strings, xlsx.Text(fmt.Sprint("n", i)))
		}
		kit.Equal(t, rows, mustRead(t, book.File()), want)
	}
}

func TestCellName(t *testing.T) {
	for column, place := range map[int]string{0: "A7", 25: "Z7", 26: "AA7", 16383: "XFD7"} {
		kit.Equal(t, "place", workbook.CellName(column, 7), place)
		kit.Equal(t, "cells", mustRead(t, xlsx.Of(`<row r="7"><c r="`+place+`"><v>1</v></c></row>`).File()), "7:"+strings.Repeat("|", column)+"1")
	}
}

// claiming is a workbook whose named part says that it unpacks to size bytes.
func claiming(t *testing.T, name string, size uint64) string {
	parts := xlsx.Of(xlsx.Row("a")).Parts()
	content := parts[name]
	delete(parts, name)
	var file strings.Builder
	archive := zip.NewWriter(&file)
	parts.AddTo(archive)
	part, err := archive.CreateRaw(&zip.FileHeader{Name: name, UncompressedSize64: size, CompressedSize64: uint64(len(content))})
	kit.Must(t, err)
	_, _ = io.WriteString(part, content)
	kit.Must(t, archive.Close())
	return file.String()
}

func TestRefusals(t *testing.T) {
	with := func(name, content string) string {
		parts := xlsx.Of(xlsx.Row("a")).Parts()
		if parts[name] = content; content == "" {
			delete(parts, name)
		}
		return parts.File()
	}
	third := strings.Repeat("a", 400<<10)
	for _, c := range [][2]string{
		{claiming(t, xlsx.FirstSheet, 1<<30+1), "limit of 1 GiB"},
		{claiming(t, xlsx.SharedStrings, 256<<20+1), "limit of 256 MiB"},
		{claiming(t, xlsx.FirstSheet, 20), "cannot be read"},
		{claiming(t, xlsx.FirstSheet, 2000), "cannot be read"},
		{with(xlsx.FirstSheet, ""), "is missing"},
		{with(xlsx.SharedStrings, ""), "is missing"},
		{with("xl/styles.xml", ""), "is missing"},
		{with("XL/Workbook.xml", "<workbook/>"), "the same name"},
		{with(xlsx.FirstSheet, "<worksheet/>"), "cannot be read"},
		{with("xl/workbook.xml", "<document/>"), "not a workbook"},
		{xlsx.Parts{"users.csv": "a"}.File(), "not a workbook"},
		{xlsx.Parts{"_rels/.rels": `<a><b Type="officeDocument" Target="w.bin"/></a>`, "w.bin": "a"}.File(), ".xlsb"},
		{xlsx.Of(`<row><c t="s"><v>0</v></c></row>`).File(), "text of a cell is missing"},
		{xlsx.Of(`<row r="2"/><row r="2"/>`).File(), "out of order"},
		{xlsx.Of(`<row><c r="B1"/><c r="A1"/></row>`).File(), "out of order"},
		{xlsx.Of(`<row><c r="XFE1"/></row>`).File(), "out of order"},
		{xlsx.Of(`<row><c></row></c>`).File(), "cannot be read"},
		{xlsx.Of(`<row><c><v>&secret;</v></c></row>`).File(), "cannot be read"},
		{xlsx.Of("<row><c><v>\xff</v></c></row>").File(), "cannot be read"},
		{xlsx.Of(`<row r=2/>`).File(), "cannot be read"},
		{with(xlsx.FirstSheet, `<!DOCTYPE a><worksheet><sheetData/></worksheet>`), "cannot be read"},
		{xlsx.Of(`</sheetData><sheetData>`, xlsx.Row("a")).File(), "cannot be read"},
		{xlsx.Of(strings.Repeat("<a>", 200)).File(), "cannot be read"},
		{xlsx.Of(xlsx.Row(third, third, third)).File(), "limit of 1 MiB"},
		{xlsx.Of("<!--", third, third, third, "-->").File(), "limit of 1 MiB"},
	} {
		_, err := read(t.Context(), c[0])
		kit.Says(t, err, c[1])
		kit.Equal(t, "quotes the input", strings.Contains(kit.WithHint(err), "secret"), false)
	}
}

func TestNoCutGivesFewerRows(t *testing.T) {
	book := xlsx.Of(xlsx.Row("a", `<c t="s"><v>0</v></c>`), xlsx.Row("c"))
	book.Strings = []string{xlsx.Text("b")}
	file := book.File()
	kit.Equal(t, "the whole file", mustRead(t, file), "1:a|b 2:c")
	for size := len("PK..") + 40; size < len(file); size++ {
		_, err := read(t.Context(), file[:size])
		kit.Says(t, err, "cut off")
	}
	for _, name := range []string{xlsx.FirstSheet, xlsx.SharedStrings} {
		parts := book.Parts()
		for whole, size := parts[name], 0; size < len(whole); size++ {
			parts[name] = whole[:size]
			_, err := read(t.Context(), parts.File())
			kit.Says(t, err, "cut off")
		}
	}
}

func TestAContextEndsTheReading(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := read(ctx, xlsx.Of(xlsx.Row("a")).File())
	kit.Equal(t, "canceled", errors.Is(err, context.Canceled), true)
}
