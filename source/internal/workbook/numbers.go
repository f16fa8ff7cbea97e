package workbook

import (
	"math"
	"strconv"
	"strings"
	"time"
)

// exactDigits is how many digits of a number a spreadsheet keeps.
const exactDigits = 15

// numberCell turns a number into text. One that may have lost digits gets an exponent, as
// it would in CSV, so that it is never taken for an id or a token.
func (b *Book) numberCell(value string, f *format) Cell {
	n, err := strconv.ParseFloat(value, 64)
	if err != nil {
		return Cell{Text: value} // Some programs do not mark text as text.
	}
	shownBy := f.sectionFor(n)
	if shownBy.date {
		if text, ok := wallClock(n, b.from1904); ok {
			return Cell{Text: text, IsDate: true}
		}
	}
	text := strconv.FormatFloat(n, 'G', exactDigits, 64)
	switch {
	case n != math.Trunc(n) || n < 0 || strings.ContainsAny(text, "EI"):
		// A format changes only plain digits: not a fraction, an exponent or Inf.
	case shownBy.exponent && strings.HasSuffix(text, "0"):
		// The number probably came in as 1.23457E+11, so its last digits are lost.
		text = strconv.FormatFloat(n, 'E', -1, 64)
	case !shownBy.date && !shownBy.exponent:
		return Cell{Text: shownBy.mask.fill(text), Unclear: shownBy.unclear}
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
