//go:build unix

package main

import (
	"archive/zip"
	"bufio"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"

	"github.com/imkit-import/imkit-import/internal/testkit/xlsx"
)

const workbookUsers = 200_000

func (b *bench) workbook() {
	shared := b.writeWorkbook("shared.xlsx", usersWithSharedStrings)
	inline := b.writeWorkbook("inline.xlsx", usersWithInlineStrings)
	c := medians(5, bareXMLPass(shared), b.checking(shared), bareXMLPass(inline), b.checking(inline))
	for i, kind := range []string{"shared strings, as Excel writes", "inline strings, as streaming libraries write"} {
		bare, ours := c[2*i], c[2*i+1]
		note("200,000 users with %s; one bare encoding/xml pass takes %.2f s", kind, bare.seconds)
		target(ours.seconds <= 2*bare.seconds, "%.2f s, %.2f times the bare pass; at most 2", ours.seconds, ours.seconds/bare.seconds)
		target(ours.mebibytes <= 128, "%.0f MiB; at most 128", ours.mebibytes)
	}

	bomb := b.writeWorkbook("bomb.xlsx", func(part func(string) io.Writer) {
		sheet, rows := part(xlsx.FirstSheet), bytes.Repeat([]byte("<row/>  "), 1<<17)
		for range 1<<10 + 1 {
			must(sheet.Write(rows))
		}
		must(io.WriteString(part(xlsx.SharedStrings), "<sst/>"))
	})
	var said strings.Builder
	cmd := exec.Command(b.program, "--dry-run", bomb)
	cmd.Stderr = &said
	refusal := timed(func() { _ = cmd.Run() })
	refusal.mebibytes = peakMebibytes(cmd)
	target(strings.Contains(said.String(), "limit of 1 GiB") && refusal.seconds <= 0.5 && refusal.mebibytes <= 32,
		"a file of %d KiB that unpacks past 1 GiB is refused in %.2f s and %.0f MiB; at most 0.5 and 32",
		must(os.Stat(bomb)).Size()>>10, refusal.seconds, refusal.mebibytes)
}

// writeWorkbook has write stream the sheet and the shared strings, and returns the path.
func (b *bench) writeWorkbook(name string, write func(part func(name string) io.Writer)) string {
	file := must(os.Create(b.path(name)))
	archive, others := zip.NewWriter(file), xlsx.Of().Parts()
	delete(others, xlsx.FirstSheet)
	delete(others, xlsx.SharedStrings)
	others.AddTo(archive)
	out := bufio.NewWriter(io.Discard)
	write(func(name string) io.Writer {
		check(out.Flush())
		out.Reset(must(archive.Create(name)))
		return out
	})
	check(errors.Join(out.Flush(), archive.Close(), file.Sync(), file.Close()))
	return file.Name()
}

// writeSheet writes the header and the users, each cell's XML after its place by cell.
func writeSheet(out io.Writer, cell func(text string) string) {
	must(io.WriteString(out, "<worksheet><sheetData>"))
	for row := 1; row <= workbookUsers+1; row++ {
		must(fmt.Fprintf(out, `<row r="%d">`, row))
		for column, text := range sheetRow(row) {
			must(fmt.Fprintf(out, `<c r="%c%d" %s</c>`, 'A'+column, row, cell(text)))
		}
		must(io.WriteString(out, "</row>"))
	}
	must(io.WriteString(out, "</sheetData></worksheet>"))
}

func sheetRow(row int) [5]string {
	if row == 1 {
		return [5]string{"_id", "nickname", "avatarUrl", "token", "expirationDate"}
	}
	u := plainUser(row)
	return [5]string{u.ID, u.Nickname, u.AvatarURL, u.Token, u.Expires}
}

func usersWithInlineStrings(part func(string) io.Writer) {
	writeSheet(part(xlsx.FirstSheet), func(text string) string { return `t="inlineStr"><is><t>` + text + "</t></is>" })
	must(io.WriteString(part(xlsx.SharedStrings), "<sst/>"))
}

// usersWithSharedStrings gives every cell a string of its own, which costs the most memory.
func usersWithSharedStrings(part func(string) io.Writer) {
	count := 0
	writeSheet(part(xlsx.FirstSheet), func(string) string {
		count++
		return fmt.Sprintf(`t="s"><v>%d</v>`, count-1)
	})
	table := part(xlsx.SharedStrings)
	must(io.WriteString(table, "<sst>"))
	for row := 1; row <= workbookUsers+1; row++ {
		for _, text := range sheetRow(row) {
			must(io.WriteString(table, "<si><t>"+text+"</t></si>"))
		}
	}
	must(io.WriteString(table, "</sst>"))
}

// bareXMLPass reads the tokens of every part once, and does nothing with them.
func bareXMLPass(path string) func() cost {
	return func() cost {
		return timed(func() {
			archive := must(zip.OpenReader(path))
			for _, part := range archive.File {
				dec := xml.NewDecoder(must(part.Open()))
				for _, err := dec.Token(); !errors.Is(err, io.EOF); _, err = dec.Token() {
					check(err)
				}
			}
			check(archive.Close())
		})
	}
}
