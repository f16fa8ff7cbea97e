package expiry

import (
	"regexp"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/imkit-import/imkit-import/internal/problem"
)

// parseCalendar reads a date, and then a clock and a zone if there are any. A weekday
// may stand before or after the date.
func parseCalendar(text string) (w Written, fault problem.Fault) {
	c := cursor{rest: text}
	c.skipWeekday()
	yearComesLast, fault := c.readDate(&w)
	if fault.Found() {
		return w, fault
	}
	c.skipWeekday()
	if !c.readClock(&w) {
		return w, faultNotDate
	}
	if yearComesLast && !c.readLastYear(&w) {
		return w, faultNotDate
	}
	if !w.exists() {
		return w, faultNoSuchDate
	}
	w.zone, fault = parseZone(strings.TrimSpace(c.rest))
	return w, fault
}

// exists reports whether the calendar has such a day, and the day such a time.
func (w *Written) exists() bool {
	if w.month < 1 || w.month > 12 || w.day < 1 || w.hour > 23 || w.minute > 59 || w.second > 59 {
		return false
	}
	// time.Date moves a day past the month's end into the next month.
	return time.Date(w.year, time.Month(w.month), w.day, 0, 0, 0, 0, time.UTC).Day() == w.day
}

// readDate reads the year, month and day. If the year follows the clock, as in
// "Jun 30 12:00:00 UTC 2031", it leaves the year unread and says so.
func (c *cursor) readDate(w *Written) (yearComesLast bool, fault problem.Fault) {
	var year string
	first := c.digits()
	switch len(first) {
	case 0: // Jun 30, 2031
		w.month = c.monthName()
		w.day = number(c.digits())
		c.skipAfterDay()
		if clockIsNext := strings.IndexByte(c.rest, ':') == 2; clockIsNext {
			return true, problem.Fault{}
		}
		year = c.digits()
	case 8, 14: // 20310630, 20310630120000
		year = first[:4]
		w.month = number(first[4:6])
		w.day = number(first[6:8])
		c.rest = first[8:] + c.rest
	case 3, 4: // 2031-06-30, 2031年6月30日, 2031. 6. 30.
		year = first
		c.skipSeparator("年", "년")
		w.month = c.monthName()
		if w.month == 0 {
			w.month = number(c.digits())
			c.skipSeparator("月", "월")
		}
		w.day = number(c.digits())
		c.accept("日", "일", ".")
	case 1, 2: // 30 Jun 2031, 30/06/2031
		w.day = number(first)
		c.skipAfterDay()
		w.month = c.monthName()
		if w.month == 0 {
			w.orderDayAndMonth(w.day, number(c.digits()))
			c.skipSeparator()
		}
		year = c.digits()
	}
	switch {
	case year == "" || w.month < 0 || w.day < 0 || len(year) > 4:
		return false, faultNotDate
	case len(year) == 3: // probably a year of Taiwan's calendar
		return false, faultOutOfRange(float64(number(year)), yearCauses)
	case len(year) < 4:
		return false, faultShortYear
	}
	w.year = number(year)
	return false, problem.Fault{}
}

// readLastYear takes a year of four digits from the end, and reports whether there is one.
func (c *cursor) readLastYear(w *Written) bool {
	start := strings.LastIndexByte(c.rest, ' ') + 1
	year := c.rest[start:]
	c.rest = c.rest[:start]
	w.year = number(year)
	return len(year) == 4 && w.year >= 0
}

// orderDayAndMonth takes the first two numbers of a date such as 30/06/2031.
func (w *Written) orderDayAndMonth(first, second int) {
	w.month, w.day = first, second
	switch {
	case first > 12:
		w.month, w.day = second, first
		w.ProvenOrder = DayFirst
	case second > 12:
		w.ProvenOrder = MonthFirst
	default:
		w.Ambiguous = first != second
	}
}

func (c *cursor) skipAfterDay() {
	c.accept("st", "nd", "rd", "th")
	c.skipSeparator(",")
}

// skipSeparator passes over a dash, a slash, a dot or one of others, and spaces around it.
func (c *cursor) skipSeparator(others ...string) {
	c.skipSpaces()
	if !c.accept("-", "/", ".") {
		c.accept(others...)
	}
	c.skipSpaces()
}

// abbreviates reports whether word is name, or at least its first three letters.
func abbreviates(word, name string) bool { return len(word) >= 3 && hasPrefixFold(name, word) }

// monthName consumes an English month and returns it, or else returns 0.
func (c *cursor) monthName() int {
	word := c.peekWord()
	for month := time.January; month <= time.December; month++ {
		if abbreviates(word, month.String()) {
			c.rest = c.rest[len(word):]
			c.skipSeparator(",")
			return int(month)
		}
	}
	return 0
}

var cjkWeekday = regexp.MustCompile(`^(\([\p{Han}\p{Hangul}]{1,3}\)|\p{Han}曜日|\p{Hangul}요일|(星期|週|周)\p{Han})`)

// skipWeekday passes over "Monday,", "(月)" and "월요일".
func (c *cursor) skipWeekday() {
	c.skipSpaces()
	if c.rest != "" && (c.rest[0] == '(' || c.rest[0] >= utf8.RuneSelf) {
		c.rest = c.rest[len(cjkWeekday.FindString(c.rest)):]
	}
	word := c.peekWord()
	for day := time.Sunday; day <= time.Saturday; day++ {
		if abbreviates(word, day.String()) {
			c.rest = c.rest[len(word):]
			break
		}
	}
	c.accept(",")
	c.skipSpaces()
}
