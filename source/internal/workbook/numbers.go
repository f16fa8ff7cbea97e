package workbook

import (
	"math"
	"strconv"
	"strings"
	"time"
)

// exactDigits is all that a spreadsheet keeps of a number.
const exactDigits = 15

// number writes a number cell. One that may have lost digits gets an exponent, as
// it would in CSV, so that it never passes for an id or a token.
func (b *Book) number(value, style string) Cell {
	n, err := strconv.ParseFloat(value, 64)
	if err != nil { // text that its writer did not mark as text
		return Cell{Text: value}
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
	case format.exponent && strings.HasSuffix(text, "0"): // typed, or read from CSV, as 1.23457E+11
		text = strconv.FormatFloat(n, 'E', -1, 64)
	case format.mask != nil:
		text = format.mask.fill(text)
	}
	return Cell{Text: text}
}

// wallClock reads a count of days, to the millisecond.
func wallClock(days float64, from1904 bool) (text string, ok bool) {
	const (
		millisPerDay = 24 * 60 * 60 * 1000
		// Days from the start of each system. Excel counts a 29 February 1900.
		unixEpoch, year1904, year10000 = 25569, 1462, 2958466
	)
	if from1904 {
		days += year1904
	}
	if !(days >= 0 && days < year10000) {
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

func (m *mask) fill(digits string) string {
	digits = strings.Repeat("0", max(m.minDigits-len(digits), 0)) + digits
	var out strings.Builder
	out.WriteString(m.texts[0])
	for place, text := range m.texts[1:] {
		later := len(m.texts) - 2 - place
		take := max(len(digits)-later, 0)
		out.WriteString(digits[:take] + text)
		digits = digits[take:]
	}
	return out.String()
}
