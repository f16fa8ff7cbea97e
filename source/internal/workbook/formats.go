package workbook

import (
	"archive/zip"
	"context"
	"regexp"
	"strconv"
	"strings"
)

// numberFormat is what a cell's format says about its number.
type numberFormat struct {
	date     bool
	exponent bool
	mask     *mask // nil for plain digits
}

// maxFormatBytes is above Excel's own limit of 255 characters.
const maxFormatBytes = 1024

// readFormats gives the number format of each style.
func readFormats(ctx context.Context, part *zip.File) (formats []numberFormat, err error) {
	var ids []uint16
	custom := map[uint16]numberFormat{}
	err = readPart(ctx, part, func(p *parser) {
		for p.child(rootDepth) {
			isCustom, isStyles := p.is("numFmts"), p.is("cellXfs")
			for p.child(rootDepth + 1) {
				id, _ := strconv.ParseUint(p.attr("numFmtId"), 10, 16)
				if code := p.attr("formatCode"); isCustom && len(code) <= maxFormatBytes {
					custom[uint16(id)] = parseFormat(code)
				} else if isStyles {
					ids = append(ids, uint16(id))
				}
			}
		}
	})
	for _, id := range ids {
		format, isCustom := custom[id]
		if !isCustom {
			format = builtInFormat(id)
		}
		formats = append(formats, format)
	}
	return formats, err
}

// The formats that a workbook names by number alone. Those from 27 to 36 and from
// 50 to 58 are the dates of Chinese, Japanese and Korean Excel, and from 71 of Thai.
var builtInDates = [][2]uint16{{14, 22}, {27, 36}, {45, 47}, {50, 58}, {71, 81}}

func builtInFormat(id uint16) numberFormat {
	for _, span := range builtInDates {
		if id >= span[0] && id <= span[1] {
			return numberFormat{date: true}
		}
	}
	return numberFormat{exponent: id == 11 || id == 48}
}

// formatPiece is quoted or escaped text, padding, a [colour, locale or condition],
// a word of the format language, or one character.
var formatPiece = regexp.MustCompile(`(?is)"[^"]*"|[\\_*].|\[[^\]]*\]|General|G/\pL+|E[+-]|.`)

// parseFormat reads the first section of a format, which is for positive numbers.
func parseFormat(code string) (format numberFormat) {
	m := &mask{texts: []string{""}}
	zeros, whole, simple := 0, true, true
	for _, piece := range formatPiece.FindAllString(code, -1) {
		if piece == ";" {
			break
		}
		switch first, lower := piece[0], strings.ToLower(piece); {
		case lower == "e+", lower == "e-":
			return numberFormat{exponent: true}
		case len(lower) == 1 && strings.Contains("ymdhs", lower):
			return numberFormat{date: true}
		case first == '0', first == '#':
			if m.texts = append(m.texts, ""); whole && (first == '0' || zeros > 0) {
				zeros++
			}
		case first == '.':
			whole, simple = false, false
		case first == '_', first == '*':
		case first == '[':
			simple = simple && !strings.ContainsAny(piece, "<=>")
		case first == '"':
			m.texts[len(m.texts)-1] += strings.Trim(piece, `"`)
		case strings.ContainsAny(piece[:1], ",%?/@Gg"):
			simple = false
		default:
			m.texts[len(m.texts)-1] += strings.TrimPrefix(piece, `\`)
		}
	}
	// Groups, decimals and the like are no part of an id, but leading zeros are.
	if !simple || len(m.texts) == 1 {
		m.texts = []string{"", ""}
	}
	m.minDigits = zeros
	return numberFormat{mask: m}
}
