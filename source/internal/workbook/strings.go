package workbook

import (
	"archive/zip"
	"context"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf16"
)

const stringsPerBlock = 1024

// stringTable contains the strings that cells refer to by number. They are joined in
// blocks, so that each costs four bytes more than its text.
type stringTable struct {
	blocks []string
	ends   []uint32 // of each string in its block
}

// readStrings reads the shared strings, each of which is an <si>.
func readStrings(ctx context.Context, part *zip.File) (table stringTable, err error) {
	err = readPart(ctx, part, func(p *parser) {
		var block, text []byte
		for p.child(rootDepth) {
			if !p.is("si") {
				continue
			}
			text = appendRichText(text[:0], p)
			block = append(block, text...)
			table.ends = append(table.ends, uint32(len(block)))
			if len(table.ends)%stringsPerBlock == 0 {
				table.blocks = append(table.blocks, string(block))
				block = block[:0]
			}
		}
		table.blocks = append(table.blocks, string(block))
	})
	return table, err
}

func (t *stringTable) at(number string) (text string, found bool) {
	i, err := strconv.Atoi(number)
	if err != nil || i < 0 || i >= len(t.ends) {
		return "", false
	}
	start := uint32(0)
	if i%stringsPerBlock > 0 {
		start = t.ends[i-1]
	}
	return t.blocks[i/stringsPerBlock][start:t.ends[i]], true
}

// appendRichText joins the texts (<t>) of a string's differently styled pieces (<r>). It
// leaves out <rPh>, the pronunciation that Japanese Excel keeps for each typed name.
func appendRichText(buf []byte, p *parser) []byte {
	for depth := p.depth(); p.child(depth); {
		switch {
		case p.is("t"):
			buf = p.appendText(buf)
		case p.is("r"):
			buf = appendRichText(buf, p)
		}
	}
	return buf
}

// escaped matches how a workbook writes a character that XML cannot contain, such as _x000D_.
// Text that only looks like that has its "_" written as _x005F_. No program escapes other
// characters, and some escape nothing, so _x4a7b_ is left alone: it may be part of a token.
var escaped = regexp.MustCompile(`_x(?i:` + strings.Join([]string{
	`00[01][[:xdigit:]]`, // a control character
	`0020|005F`,          // a space or "_"
	`FFF[EF]`,            // two codes that XML forbids
	`D[89AB][[:xdigit:]]{2}_(?-i:_x)D[C-F][[:xdigit:]]{2}`, // a UTF-16 pair, as for an emoji
}, "|") + `)_`)

func unescape(text string) string {
	return escaped.ReplaceAllStringFunc(text, func(escape string) string {
		var units []uint16
		for ; escape != ""; escape = escape[len("_x0000_"):] {
			unit, _ := strconv.ParseUint(escape[2:6], 16, 16)
			units = append(units, uint16(unit))
		}
		return string(utf16.Decode(units))
	})
}
