// Package xlsx writes small workbooks for tests, from XML that the test controls.
package xlsx

import (
	"archive/zip"
	"encoding/xml"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
)

// The parts that contain the cells of a workbook with one sheet.
const (
	FirstSheet    = "xl/worksheets/sheet1.xml"
	SharedStrings = "xl/sharedStrings.xml"
)

// Book describes a workbook.
type Book struct {
	Sheets  []Sheet
	Strings []string // the XML inside each <si>
	// Formats has the number formats of styles 1, 2 and so on. Each is a format code,
	// or the id of a built-in format, as in "id:14".
	Formats  []string
	From1904 bool
	// CalculatesOnLoad asks a spreadsheet to calculate every formula, as libraries do.
	CalculatesOnLoad bool
}

// Sheet has a name, and the XML inside its <sheetData>.
type Sheet struct {
	Name, Rows string
	Hidden     bool
	Merged     []string // ranges such as "A1:A2"
	Totals     string   // the range of a table whose last row has totals
}

func (s Sheet) part() string {
	var merged strings.Builder
	for _, cells := range s.Merged {
		fmt.Fprintf(&merged, `<mergeCell ref="%s"/>`, cells)
	}
	return fmt.Sprintf("<worksheet><sheetData>%s</sheetData><mergeCells>%s</mergeCells></worksheet>", s.Rows, &merged)
}

func (s Sheet) state() string {
	if s.Hidden {
		return "hidden"
	}
	return "visible"
}

// Of is a workbook of one sheet.
func Of(rows ...string) Book {
	sheet := Sheet{Name: "Users", Rows: strings.Join(rows, "")}
	return Book{Sheets: []Sheet{sheet}}
}

// Row is the XML of a row without a row number. A cell that starts with "<c" is
// taken as XML, and any other as text.
func Row(cells ...string) string {
	var row strings.Builder
	for _, cell := range cells {
		if !strings.HasPrefix(cell, "<c") {
			cell = `<c t="inlineStr"><is>` + Text(cell) + `</is></c>`
		}
		row.WriteString(cell)
	}
	return "<row>" + row.String() + "</row>"
}

// Text is the XML of a plain string.
func Text(text string) string { return `<t xml:space="preserve">` + escape(text) + `</t>` }

// Number is a cell with a number, as the file spells it.
func Number(value string, style int) string {
	return fmt.Sprintf(`<c s="%d"><v>%s</v></c>`, style, value)
}

func escape(text string) string {
	var out strings.Builder
	_ = xml.EscapeText(&out, []byte(text))
	return out.String()
}

// Parts is the content of an archive, by name.
type Parts map[string]string

// Parts lays the workbook out as Excel does.
func (b Book) Parts() Parts {
	parts := Parts{
		"_rels/.rels":   relationships(link("1", "officeDocument", "xl/workbook.xml")),
		"xl/styles.xml": b.styles(),
		SharedStrings:   b.sharedStrings(),
	}
	var tabs, links strings.Builder
	for i, sheet := range b.Sheets {
		path := fmt.Sprintf("worksheets/sheet%d.xml", i+1)
		parts["xl/"+path] = sheet.part()
		if sheet.Totals != "" {
			table := fmt.Sprintf("/xl/tables/table%d.xml", i+1)
			parts[table[1:]] = fmt.Sprintf(`<table ref="%s" totalsRowCount="1"/>`, sheet.Totals)
			parts[fmt.Sprintf("xl/worksheets/_rels/sheet%d.xml.rels", i+1)] = relationships(link("1", "table", table))
		}
		fmt.Fprintf(&tabs, `<sheet name="%s" state="%s" r:id="%s"/>`, escape(sheet.Name), sheet.state(), path)
		links.WriteString(link(path, "worksheet", path))
	}
	links.WriteString(link("styles", "styles", "styles.xml"))
	links.WriteString(link("strings", "sharedStrings", "sharedStrings.xml"))
	parts["xl/_rels/workbook.xml.rels"] = relationships(links.String())
	parts["xl/workbook.xml"] = fmt.Sprintf(
		`<workbook xmlns:r="%s"><workbookPr date1904="%t"/><sheets>%s</sheets><calcPr fullCalcOnLoad="%t"/></workbook>`,
		linkNamespace, b.From1904, &tabs, b.CalculatesOnLoad)
	return parts
}

const linkNamespace = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"

// link is the XML by which one part points to another.
func link(id, kind, target string) string {
	return fmt.Sprintf(`<Relationship Id="%s" Type="%s/%s" Target="%s"/>`, id, linkNamespace, kind, target)
}

func relationships(links string) string { return "<Relationships>" + links + "</Relationships>" }

func (b Book) styles() string {
	const firstCustomID = 164 // lower ids belong to Excel's built-in formats
	var codes, styles strings.Builder
	for i, code := range b.Formats {
		id, builtIn := strings.CutPrefix(code, "id:")
		if !builtIn {
			id = fmt.Sprint(firstCustomID + i)
			fmt.Fprintf(&codes, `<numFmt numFmtId="%s" formatCode="%s"/>`, id, escape(code))
		}
		fmt.Fprintf(&styles, `<xf numFmtId="%s"/>`, id)
	}
	return fmt.Sprintf(`<styleSheet><numFmts>%s</numFmts><cellXfs><xf/>%s</cellXfs></styleSheet>`, &codes, &styles)
}

func (b Book) sharedStrings() string {
	var items strings.Builder
	for _, text := range b.Strings {
		items.WriteString("<si>" + text + "</si>")
	}
	return "<sst>" + items.String() + "</sst>"
}

// File is the workbook's bytes.
func (b Book) File() string { return b.Parts().File() }

// File is the archive's bytes.
func (p Parts) File() string {
	var file strings.Builder
	archive := zip.NewWriter(&file)
	p.AddTo(archive)
	_ = archive.Close()
	return file.String()
}

// AddTo writes the parts to archive. It leaves any error for the archive's Close to report.
func (p Parts) AddTo(archive *zip.Writer) {
	for _, name := range slices.Sorted(maps.Keys(p)) {
		if part, err := archive.Create(name); err == nil {
			_, _ = io.WriteString(part, p[name])
		}
	}
}
