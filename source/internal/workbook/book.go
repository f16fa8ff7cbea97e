// Package workbook reads the sheets of an Excel workbook (.xlsx) as rows of text.
//
// A workbook is a zip archive of XML files, which are called parts. One part lists the
// sheets, one contains the strings that cells share, one the styles, and each sheet has its own.
//
// A sheet is streamed, and nothing is written to disk. Only the strings that the
// cells share are kept in memory. A damaged workbook is always an error, never
// fewer rows, because a run may revoke the users that it does not see.
package workbook

import (
	"archive/zip"
	"context"
	"errors"
	"io"
	"path"
	"strings"
)

// ErrNotWorkbook means that the file is of some other kind, such as a plain zip archive.
var ErrNotWorkbook = errors.New("the file is not a workbook")

// Book is an open workbook. Its sheets may be read any number of times.
type Book struct {
	Sheets []Sheet // in the order of their tabs; charts are left out

	parts    map[string]*zip.File // by partKey
	strings  stringTable
	formats  []*format // by a cell's style number
	from1904 bool      // dates count from 1904, as in old Mac workbooks
	// calculatesOnLoad means that the stored values of formulas may be made up.
	calculatesOnLoad bool
}

// Sheet is one tab of a workbook.
type Sheet struct {
	Name   string
	Hidden bool
	part   *zip.File
}

// Open reads everything but the sheets' rows.
func Open(ctx context.Context, file io.ReaderAt, size int64) (*Book, error) {
	if err := refuseCompoundFile(file); err != nil {
		return nil, err
	}
	archive, err := zip.NewReader(file, size)
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil, explainArchive(file, err)
	}
	b := &Book{parts: map[string]*zip.File{}}
	for _, part := range archive.File {
		if b.parts[partKey(part.Name)] != nil {
			return nil, errDamaged("two of its parts have the same name")
		}
		b.parts[partKey(part.Name)] = part
	}

	main, err := b.mainPart(ctx)
	if err != nil {
		return nil, err
	}
	links, err := b.links(ctx, main.Name)
	if err != nil {
		return nil, err
	}
	if err := b.readSheetList(ctx, main, links); err != nil {
		return nil, err
	}
	for _, link := range links {
		switch link.kind {
		case "styles":
			b.formats, err = readFormats(ctx, link.target)
		case "sharedStrings":
			b.strings, err = readStrings(ctx, link.target)
		}
		if err != nil {
			return nil, err
		}
	}
	return b, nil
}

// partKey gives one spelling to the name of a part. Programs differ in case and slashes.
func partKey(name string) string {
	return strings.ToLower(path.Join("/", strings.ReplaceAll(name, `\`, "/")))
}

// mainPart returns the part that lists the sheets.
func (b *Book) mainPart(ctx context.Context) (*zip.File, error) {
	if b.parts["/_rels/.rels"] == nil {
		return nil, ErrNotWorkbook
	}
	links, err := b.links(ctx, "")
	if err != nil {
		return nil, err
	}
	for _, link := range links {
		if link.kind != "officeDocument" {
			continue
		}
		switch {
		case link.target == nil:
			return nil, errMissingPart
		case strings.HasSuffix(link.target.Name, ".bin"):
			return nil, errBinary
		default:
			return link.target, nil
		}
	}
	return nil, ErrNotWorkbook
}

// link leads from one part of the archive to another.
type link struct {
	kind   string    // such as "worksheet"
	target *zip.File // nil if the archive lacks it
}

// links gives the links of the named part, or of the archive for "", by their ids.
func (b *Book) links(ctx context.Context, from string) (map[string]link, error) {
	folder, name := path.Split(partKey(from))
	links := map[string]link{}
	err := readPart(ctx, b.parts[folder+"_rels/"+name+".rels"], func(p *parser) {
		for p.child(rootDepth) {
			target := p.attr("Target")
			if !strings.HasPrefix(target, "/") {
				target = folder + target
			}
			links[p.attr("Id")] = link{kind: path.Base(p.attr("Type")), target: b.parts[partKey(target)]}
		}
	})
	return links, err
}

func (b *Book) readSheetList(ctx context.Context, main *zip.File, links map[string]link) error {
	return readPart(ctx, main, func(p *parser) {
		if !p.is("workbook") {
			p.fail(ErrNotWorkbook)
		}
		for p.child(rootDepth) {
			switch {
			case p.is("workbookPr"):
				b.from1904 = isTrue(p.attr("date1904"))
			case p.is("calcPr"):
				b.calculatesOnLoad = isTrue(p.attr("fullCalcOnLoad"))
			case p.is("sheets"):
				b.readSheets(p, links)
			}
		}
	})
}

func (b *Book) readSheets(p *parser, links map[string]link) {
	listed := map[*zip.File]bool{}
	for depth := p.depth(); p.child(depth); {
		link, linked := links[p.attr("id")]
		state := p.attr("state")
		hidden := state == "hidden" || state == "veryHidden"
		switch {
		case hidden && p.attr("id") == "":
			// A module of macros is listed as a hidden tab, and has no part.
		case linked && link.kind != "worksheet":
			// A tab that contains only a chart has no rows.
		case link.target == nil, listed[link.target]:
			p.fail(errMissingPart)
		case link.target.UncompressedSize64 > maxSheetBytes:
			p.fail(errSheetTooLarge)
		default:
			listed[link.target] = true
			b.Sheets = append(b.Sheets, Sheet{Name: unescape(p.attr("name")), Hidden: hidden, part: link.target})
		}
	}
}

func isTrue(attr string) bool { return attr == "1" || attr == "true" }
