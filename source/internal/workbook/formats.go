package workbook

import (
	"archive/zip"
	"cmp"
	"context"
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

// format says how a cell is shown. Its code has up to four sections, joined by ";". They
// are for positive numbers, negative numbers, zero and text, unless they have conditions.
type format struct {
	numbers []section // none for plain digits
	text    []string  // what stands around a text, if anything
}

// section is one way to show a number.
type section struct {
	condition string // such as ">=100", if it has one
	date      bool
	exponent  bool
	mask      mask
	// unclear means that the section shows more than the mask does.
	unclear bool
}

// maxFormatBytes is above Excel's own limit of 255 characters.
const maxFormatBytes = 1024

// readFormats gives the number format of each style.
func readFormats(ctx context.Context, part *zip.File) (formats []*format, err error) {
	var ids []uint16 // of each style's format
	byID := map[uint16]*format{}
	err = readPart(ctx, part, func(p *parser) {
		for p.child(rootDepth) {
			// <numFmts> defines the workbook's own formats, and <cellXfs> lists the styles.
			inFormats, inStyles := p.is("numFmts"), p.is("cellXfs")
			for p.child(rootDepth + 1) {
				id, _ := strconv.ParseUint(p.attr("numFmtId"), 10, 16)
				if code := p.attr("formatCode"); inFormats && len(code) <= maxFormatBytes {
					byID[uint16(id)] = parseFormat(code)
				} else if inStyles {
					ids = append(ids, uint16(id))
				}
			}
		}
	})
	for _, id := range ids {
		if _, isKnown := byID[id]; !isKnown {
			byID[id] = builtInFormat(id)
		}
		formats = append(formats, byID[id])
	}
	return formats, err
}

var generalFormat = &format{}

// formatOf returns the format for a cell's style number.
func (b *Book) formatOf(style string) *format {
	number, _ := strconv.Atoi(cmp.Or(style, "0"))
	if number < 0 || number >= len(b.formats) {
		return generalFormat
	}
	return b.formats[number]
}

// builtInDates are the ids of the date formats that a workbook uses without defining them.
var builtInDates = []struct{ first, last uint16 }{
	{14, 22}, {45, 47}, // in every language
	{27, 36}, {50, 58}, // Chinese, Japanese and Korean
	{71, 81}, // Thai
}

func builtInFormat(id uint16) *format {
	for _, span := range builtInDates {
		if id >= span.first && id <= span.last {
			return parseFormat("yyyy-mm-dd")
		}
	}
	if id == 11 || id == 48 { // These are 0.00E+00 and ##0.0E+0.
		return parseFormat("0E+0")
	}
	return generalFormat
}

// formatPiece is quoted or escaped text, padding, a [colour, locale or condition],
// a word of the format language, or one character.
var formatPiece = regexp.MustCompile(`(?is)"[^"]*"|[\\_*].|\[[^\]]*\]|General|G/\pL+|E[+-]|.`)

func parseFormat(code string) *format {
	sections := [][]string{nil} // the pieces of each
	for _, piece := range formatPiece.FindAllString(code, -1) {
		if piece == ";" {
			sections = append(sections, nil)
			continue
		}
		last := len(sections) - 1
		sections[last] = append(sections[last], piece)
	}
	f := &format{}
	for i, pieces := range sections {
		around := textsAround(pieces)
		if around != nil {
			f.text = around
		}
		// A number in a cell that has only a section for text goes by that section.
		if around == nil || i == 0 {
			f.numbers = append(f.numbers, parseSection(pieces))
		}
	}
	return f
}

// textsAround returns the texts before and after each @, which stands for the cell's own
// text. It returns nil for a section without one.
func textsAround(pieces []string) []string {
	texts := []string{""}
	for _, piece := range pieces {
		if piece == "@" {
			texts = append(texts, "")
		} else {
			texts[len(texts)-1] += literal(piece)
		}
	}
	if len(texts) == 1 {
		return nil
	}
	return texts
}

// literal returns what a piece shows, if it has no meaning in the format language.
func literal(piece string) string {
	switch piece[0] {
	case '_', '*', '[': // Padding and colours are not part of the value.
		return ""
	case '"':
		return strings.Trim(piece, `"`)
	}
	return strings.TrimPrefix(piece, `\`)
}

func parseSection(pieces []string) section {
	s := section{mask: mask{texts: []string{""}}}
	afterPoint := false
	onlyDigitsAndText := true
	for _, piece := range pieces {
		lower := strings.ToLower(piece)
		switch {
		case lower == "e+", lower == "e-":
			s.exponent = !s.date
		case len(lower) == 1 && strings.Contains("ymdhs", lower):
			s.date = !s.exponent
		case piece == "0", piece == "#", lower == "general", strings.HasPrefix(lower, "g/"): // G/標準 is General.
			s.mask.texts = append(s.mask.texts, "")
			// Every digit from the first 0 to the decimal point is always shown.
			if !afterPoint && (piece == "0" || s.mask.minDigits > 0) {
				s.mask.minDigits++
			}
		case piece == ".":
			afterPoint = true
			onlyDigitsAndText = false
		case strings.Contains(",%?/@g", lower): // thousands, percent, fractions, text, an era
			onlyDigitsAndText = false
		case piece[0] == '[' && strings.ContainsAny(piece, "<=>"):
			s.condition = strings.Trim(piece, "[]")
		default:
			s.mask.addText(literal(piece))
		}
	}
	// A format for amounts does not spell an id, so keep only its leading zeros.
	hasDigits := len(s.mask.texts) > 1
	if !onlyDigitsAndText || !hasDigits {
		s.unclear = strings.TrimFunc(strings.Join(s.mask.texts, ""), isSpaceOrCurrency) != ""
		s.mask.texts = []string{"", ""}
	}
	return s
}

func isSpaceOrCurrency(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Sc, r) }

var plainDigits = section{mask: mask{texts: []string{"", ""}}}

// sectionFor returns the section that shows n. No format is applied to a negative number,
// and zero is shown as a positive one, since its own section seldom has a digit.
func (f *format) sectionFor(n float64) section {
	for i, s := range f.numbers {
		isForNegatives := i == 1 && s.condition == "" && len(f.numbers) > 2
		if !isForNegatives && meets(n, s.condition) {
			return s
		}
	}
	return plainDigits
}

// meets reports whether n meets a condition such as ">=100". Any number meets an empty one.
func meets(n float64, condition string) bool {
	number := strings.TrimLeft(condition, "<=>")
	signs := strings.TrimSuffix(condition, number)
	limit, _ := strconv.ParseFloat(strings.TrimSpace(number), 64)
	switch {
	case condition == "":
		return true
	case n < limit:
		return strings.Contains(signs, "<")
	case n > limit:
		return strings.Contains(signs, ">")
	}
	return strings.Contains(signs, "=")
}

// mask is a section such as 00000 or "U"000-000: the texts before, between and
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
