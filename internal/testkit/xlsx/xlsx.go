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

// The parts that hold the cells of a workbook with one sheet.
const (
	FirstSheet    = "xl/worksheets/sheet1.xml"
	SharedStrings = "xl/sharedStrings.xml"
)

// Book describes a workbook.
type Book struct {
	Sheets  []Sheet
	Strings []string // the XML inside each <si>
	// Formats has a number format for each style from 1: its code, or "id:14".
	Formats  []string
	From1904 bool
}

// Sheet has a name, and the XML inside its <sheetData>.
type Sheet struct{ Name, Rows string }

// Of is a workbook of one sheet.
func Of(rows ...string) Book { return Book{Sheets: []Sheet{{"Users", strings.Join(rows, "")}}} }

// Row is the next row. A cell that starts with "<c" is XML, and any other is text.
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
	const kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
	link := func(id, kind, target string) string {
		return fmt.Sprintf(`<Relationship Id="%s" Type="%s/%s" Target="%s"/>`, id, kinds, kind, target)
	}
	parts := Parts{}
	var tabs, links, codes, styles, shared strings.Builder
	for i, sheet := range b.Sheets {
		name := fmt.Sprintf("worksheets/sheet%d.xml", i+1)
		parts["xl/"+name] = "<worksheet><sheetData>" + sheet.Rows + "</sheetData></worksheet>"
		fmt.Fprintf(&tabs, `<sheet name="%s" r:id="%s"/>`, escape(sheet.Name), name)
		links.WriteString(link(name, "worksheet", name))
	}
	for i, code := range b.Formats {
		id, builtIn := strings.CutPrefix(code, "id:")
		if !builtIn {
			id = fmt.Sprint(164 + i)
			fmt.Fprintf(&codes, `<numFmt numFmtId="%s" formatCode="%s"/>`, id, escape(code))
		}
		fmt.Fprintf(&styles, `<xf numFmtId="%s"/>`, id)
	}
	for _, text := range b.Strings {
		shared.WriteString("<si>" + text + "</si>")
	}
	parts["_rels/.rels"] = "<Relationships>" + link("1", "officeDocument", "xl/workbook.xml") + "</Relationships>"
	parts["xl/_rels/workbook.xml.rels"] = "<Relationships>" + links.String() +
		link("styles", "styles", "styles.xml") + link("strings", "sharedStrings", "sharedStrings.xml") + "</Relationships>"
	parts["xl/workbook.xml"] = fmt.Sprintf(`<workbook xmlns:r="%s"><workbookPr date1904="%t"/><sheets>%s</sheets></workbook>`, kinds, b.From1904, &tabs)
	parts["xl/styles.xml"] = fmt.Sprintf(`<styleSheet><numFmts>%s</numFmts><cellXfs><xf/>%s</cellXfs></styleSheet>`, &codes, &styles)
	parts[SharedStrings] = "<sst>" + shared.String() + "</sst>"
	return parts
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

// AddTo leaves any error for the archive's Close to report.
func (p Parts) AddTo(archive *zip.Writer) {
	for _, name := range slices.Sorted(maps.Keys(p)) {
		if part, err := archive.Create(name); err == nil {
			_, _ = io.WriteString(part, p[name])
		}
	}
}
