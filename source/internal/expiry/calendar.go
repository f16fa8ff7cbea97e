package expiry

import (
	"cmp"
	"regexp"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/shape"
)

// parseCalendar reads: [weekday] date [weekday] [clock] [zone].
func parseCalendar(text string) (w Written, fault problem.Fault) {
	c := cursor{rest: text}
	c.weekday()
	yearComesLast, fault := c.date(&w)
	if fault.Found() {
		return w, fault
	}
	c.weekday()
	if !c.clock(&w) {
		return w, faultNotDate
	}
	if yearComesLast { // Mon Jun 30 12:00:00 UTC 2031
		cut := strings.LastIndexByte(c.rest, ' ') + 1
		if w.year = number(c.rest[cut:]); len(c.rest[cut:]) != 4 || w.year < 0 {
			return w, faultNotDate
		}
		c.rest = c.rest[:cut]
	}
	if w.month < 1 || w.month > 12 || w.day < 1 || w.hour > 23 || w.minute > 59 || w.second > 59 ||
		time.Date(w.year, time.Month(w.month), w.day, 0, 0, 0, 0, time.UTC).Day() != w.day {
		return w, faultNoSuchDate
	}
	if name := strings.TrimSpace(c.rest); name != "" {
		if w.zone = zoneWritten(name); w.zone == nil {
			if shape.IsLetter(name[0]) && shape.IsLetter(name[len(name)-1]) && !strings.ContainsAny(name, "0123456789 ") {
				return w, faultZone
			}
			return w, faultNotDate
		}
	}
	return w, problem.Fault{}
}

func (c *cursor) date(w *Written) (yearComesLast bool, fault problem.Fault) {
	var year string
	switch first := c.digits(); len(first) {
	case 0: // Jun 30, 2031
		w.month = c.monthName()
		w.day = c.dayOfMonth(c.digits())
		if yearComesLast = strings.IndexByte(c.rest, ':') == 2; yearComesLast {
			return true, problem.Fault{}
		}
		year = c.digits()
	case 8, 14: // 20310630
		year, w.month, w.day = first[:4], number(first[4:6]), number(first[6:8])
		c.rest = first[8:] + c.rest
	case 3, 4: // 2031-06-30, 2031年6月30日, 2031. 6. 30.
		year = first
		c.dateSeparator("年", "년")
		if w.month = c.monthName(); w.month == 0 {
			w.month = number(c.digits())
			c.dateSeparator("月", "월")
		}
		w.day = number(c.digits())
		c.accept("日", "일", ".")
	case 1, 2: // 30 Jun 2031, 30/06/2031
		w.day = c.dayOfMonth(first)
		if w.month = c.monthName(); w.month == 0 {
			w.orderDayAndMonth(w.day, number(c.digits()))
			c.dateSeparator()
		}
		year = c.digits()
	}
	switch {
	case year == "" || w.month < 0 || w.day < 0 || len(year) > 4:
		return false, faultNotDate
	case len(year) == 3:
		return false, faultOutOfRange(float64(number(year)), yearCauses)
	case len(year) < 4:
		return false, faultShortYear
	}
	w.year = number(year)
	return false, problem.Fault{}
}

func (w *Written) orderDayAndMonth(first, second int) {
	w.month, w.day = first, second
	switch {
	case first > 12:
		w.month, w.day, w.ProvenOrder = second, first, DayFirst
	case second > 12:
		w.ProvenOrder = MonthFirst
	default:
		w.Ambiguous = first != second
	}
}

func (c *cursor) dayOfMonth(digits string) int {
	c.accept("st", "nd", "rd", "th")
	c.dateSeparator(",")
	return number(digits)
}

func (c *cursor) dateSeparator(others ...string) {
	c.spaces()
	_ = c.accept("-", "/", ".") || c.accept(others...)
	c.spaces()
}

// monthName consumes an English month and returns it, or else returns 0.
func (c *cursor) monthName() int {
	word := c.peekWord()
	for month := time.January; month <= time.December && len(word) >= 3; month++ {
		if hasPrefixFold(month.String(), word) {
			c.rest = c.rest[len(word):]
			c.dateSeparator(",")
			return int(month)
		}
	}
	return 0
}

var cjkWeekday = regexp.MustCompile(`^(\([\p{Han}\p{Hangul}]{1,3}\)|\p{Han}曜日|\p{Hangul}요일|(星期|週|周)\p{Han})`)

// weekday passes over "Monday,", "(月)" and "월요일".
func (c *cursor) weekday() {
	if c.spaces(); c.rest != "" && (c.rest[0] == '(' || c.rest[0] >= utf8.RuneSelf) {
		c.rest = c.rest[len(cjkWeekday.FindString(c.rest)):]
	}
	word := c.peekWord()
	for day := time.Sunday; day <= time.Saturday && len(word) >= 3; day++ {
		if hasPrefixFold(day.String(), word) {
			c.rest = c.rest[len(word):]
			break
		}
	}
	c.accept(",")
	c.spaces()
}

type halfDay int

const (
	wholeDay halfDay = iota
	morning
	afternoon
)

func (c *cursor) halfDay() (half halfDay) {
	c.spaces()
	switch word := c.peekWord(); {
	case len(word) > 2: // America/…
	case c.accept("AM", "a.m.", "上午", "午前", "오전"):
		half = morning
	case c.accept("PM", "p.m.", "下午", "午後", "오후"):
		half = afternoon
	}
	c.spaces()
	return half
}

// clock reads a time of day if there is one, and reports false for a broken one.
func (c *cursor) clock(w *Written) bool {
	announced := len(c.peekWord()) == 1 && c.accept("T") || c.accept("at ")
	half := c.halfDay()
	switch first := c.digits(); {
	case first == "":
		return !announced && half == wholeDay
	case len(first) == 6:
		w.hour, w.minute, w.second = number(first[:2]), number(first[2:4]), number(first[4:])
	case len(first) > 2:
		return false
	case c.accept(":"):
		if w.hour, w.minute = number(first), c.twoDigits(); c.accept(":") {
			w.second = c.twoDigits()
		}
	case c.accept("時", "时", "點", "点", "시"):
		w.hour, w.minute, w.second = number(first), c.counted("分", "분"), c.counted("秒", "초")
	default: // 1 PM
		if w.hour, half = number(first), cmp.Or(half, c.halfDay()); half == wholeDay {
			return false
		}
	}
	if c.accept(".", ",") {
		w.nanos = nanosOf(c.digits())
	}
	switch half = cmp.Or(half, c.halfDay()); {
	case half == morning && w.hour > 12:
		return false
	case half == morning:
		w.hour %= 12
	case half == afternoon && w.hour < 12:
		w.hour += 12
	}
	return w.minute >= 0 && w.second >= 0
}

// counted reads a number with its unit, as in 30分, or returns 0.
func (c *cursor) counted(units ...string) int {
	ahead := *c
	ahead.spaces()
	if digits := ahead.digits(); digits != "" && ahead.accept(units...) {
		*c = ahead
		return number(digits)
	}
	return 0
}
