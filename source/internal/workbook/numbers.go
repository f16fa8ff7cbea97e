package workbook

import (
	"archive/zip"
	"context"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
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
	var ids []uint16 // of each style's format
	custom := map[uint16]numberFormat{}
	err = readPart(ctx, part, func(p *parser) {
		for p.child(rootDepth) {
			// <numFmts> defines the workbook's own formats, and <cellXfs> lists the styles.
			inFormats, inStyles := p.is("numFmts"), p.is("cellXfs")
			for p.child(rootDepth + 1) {
				id, _ := strconv.ParseUint(p.attr("numFmtId"), 10, 16)
				if code := p.attr("formatCode"); inFormats && len(code) <= maxFormatBytes {
					custom[uint16(id)] = parseFormat(code)
				} else if inStyles {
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

// builtInDates are the ids of the date formats that a workbook uses without defining them.
var builtInDates = []struct{ first, last uint16 }{
	{14, 22}, {45, 47}, // in every language
	{27, 36}, {50, 58}, // Chinese, Japanese and Korean
	{71, 81}, // Thai
}

func builtInFormat(id uint16) numberFormat {
	for _, span := range builtInDates {
		if id >= span.first && id <= span.last {
			return numberFormat{date: true}
		}
	}
	return numberFormat{exponent: id == 11 || id == 48} // These are 0.00E+00 and ##0.0E+0.
}

// formatPiece is quoted or escaped text, padding, a [colour, locale or condition],
// a word of the format language, or one character.
var formatPiece = regexp.MustCompile(`(?is)"[^"]*"|[\\_*].|\[[^\]]*\]|General|G/\pL+|E[+-]|.`)

// parseFormat reads the first section of a format, which is for positive numbers.
func parseFormat(code string) numberFormat {
	m := &mask{texts: []string{""}}
	afterPoint := false
	onlyDigitsAndText := true
	for _, piece := range formatPiece.FindAllString(code, -1) {
		if piece == ";" {
			break
		}
		first, lower := piece[0], strings.ToLower(piece)
		switch {
		case lower == "e+", lower == "e-":
			return numberFormat{exponent: true}
		case len(lower) == 1 && strings.Contains("ymdhs", lower):
			return numberFormat{date: true}
		case first == '0', first == '#':
			m.texts = append(m.texts, "")
			// Every digit from the first 0 to the decimal point is always shown.
			if !afterPoint && (first == '0' || m.minDigits > 0) {
				m.minDigits++
			}
		case first == '.':
			afterPoint = true
			onlyDigitsAndText = false
		case first == '_', first == '*':
			// Padding is not part of the value.
		case first == '[':
			if isCondition := strings.ContainsAny(piece, "<=>"); isCondition {
				onlyDigitsAndText = false
			}
		case first == '"':
			m.addText(strings.Trim(piece, `"`))
		case strings.ContainsAny(piece[:1], ",%?/@Gg"): // thousands, percent, fractions, text, General
			onlyDigitsAndText = false
		default:
			m.addText(strings.TrimPrefix(piece, `\`))
		}
	}
	// A format for amounts does not spell an id, so keep only its leading zeros.
	hasDigits := len(m.texts) > 1
	if !onlyDigitsAndText || !hasDigits {
		m.texts = []string{"", ""}
	}
	return numberFormat{mask: m}
}

// exactDigits is how many digits of a number a spreadsheet keeps.
const exactDigits = 15

// numberCell turns a number into text. One that may have lost digits gets an exponent, as
// it would in CSV, so that it is never taken for an id or a token.
func (b *Book) numberCell(value, style string) Cell {
	n, err := strconv.ParseFloat(value, 64)
	if err != nil {
		return Cell{Text: value} // Some programs do not mark text as text.
	}
	var format numberFormat
	if i, _ := strconv.Atoi(style); i >= 0 && i < len(b.formats) {
		format = b.formats[i]
	}
	if format.date {
		if text, ok := wallClock(n, b.from1904); ok {
			return Cell{Text: text, Kind: Date}
		}
	}
	text := strconv.FormatFloat(n, 'G', exactDigits, 64)
	switch {
	case n != math.Trunc(n) || n < 0 || strings.ContainsAny(text, "EI"):
		// A format changes only plain digits: not a fraction, an exponent or Inf.
	case format.exponent && strings.HasSuffix(text, "0"):
		// The number probably came in as 1.23457E+11, so its last digits are lost.
		text = strconv.FormatFloat(n, 'E', -1, 64)
	case format.mask != nil:
		text = format.mask.fill(text)
	}
	return Cell{Text: text}
}

// wallClock turns a count of days into a time without a zone, to the millisecond.
func wallClock(days float64, from1904 bool) (text string, ok bool) {
	const (
		millisPerDay = 24 * 60 * 60 * 1000
		// These are Excel's day numbers. They count a 29 February 1900, which did not exist.
		unixEpoch, year1904, year10000 = 25569, 1462, 2958466
	)
	if from1904 {
		days += year1904
	}
	if math.IsNaN(days) || days < 0 || days >= year10000 {
		return "", false
	}
	millis := min(int64(math.Round(days*millisPerDay)), year10000*millisPerDay-1)
	return time.UnixMilli(millis - unixEpoch*millisPerDay).UTC().Format("2006-01-02 15:04:05.999"), true
}

// mask is a format such as 00000 or "U"000-000: the texts before, between and
// after its digit places, and how many digits it always shows.
type mask struct {
	texts     []string
	minDigits int
}

func (m *mask) addText(text string) { m.texts[len(m.texts)-1] += text }

// fill puts digits into the places from the right. The first place takes any extra digits.
func (m *mask) fill(digits string) string {
	digits = strings.Repeat("0", max(m.minDigits-len(digits), 0)) + digits
	var out strings.Builder
	out.WriteString(m.texts[0])
	placesLeft := len(m.texts) - 1
	for _, textAfter := range m.texts[1:] {
		placesLeft--
		take := max(len(digits)-placesLeft, 0)
		out.WriteString(digits[:take] + textAfter)
		digits = digits[take:]
	}
	return out.String()
}
