package expiry

import (
	"cmp"

	"github.com/imkit-import/imkit-import/source/internal/shape"
)

// dayPeriod is a word such as AM or PM. It says which of two times a clock of 12 hours shows.
type dayPeriod struct {
	from  int // the first of the twelve hours that it can mean
	words []string
}

// A word stands before any shorter word that it starts with.
var dayPeriods = []dayPeriod{
	{0, []string{"AM", "a.m.", "上午", "凌晨", "清晨", "早上", "午前", "朝", "오전", "새벽", "아침"}},
	{6, []string{"中午", "正午", "昼", "정오", "낮"}},
	{12, []string{"PM", "p.m.", "下午", "傍晚", "午後", "夕方", "오후", "저녁"}},
	{17, []string{"晚上", "午夜", "半夜", "深夜", "真夜中", "夜中", "夜", "밤", "자정"}},
}

// place returns the hour on a clock of 24 hours. An hour past 12 must lie in the period.
// Midnight is the start of its day, as programs write it.
func (p *dayPeriod) place(hour int) (placed int, fits bool) {
	sinceStart := (hour + 24 - p.from) % 24
	if hour > 12 {
		return hour, sinceStart < 12
	}
	return (p.from + sinceStart%12) % 24, true
}

// readClock reads a time of day if there is one, and reports false for a broken one.
func (c *cursor) readClock(w *Written) bool {
	mustFollow := c.acceptClockStart()
	period := c.dayPeriod() // Chinese, Japanese and Korean put it before the hour
	first := c.digits()
	switch {
	case first == "":
		return !mustFollow && period == nil
	case len(first) == 6: // 130500
		w.hour = number(first[:2])
		w.minute = number(first[2:4])
		w.second = number(first[4:])
	case len(first) > 2:
		return false
	case c.accept(":"): // 13:05, 13:05:00
		w.hour = number(first)
		w.minute = c.twoDigits()
		if c.accept(":") {
			w.second = c.twoDigits()
		}
	case c.accept("時", "时", "點", "点", "시"): // 13時5分
		w.hour = number(first)
		w.minute = c.numberWithUnit("分", "분")
		w.second = c.numberWithUnit("秒", "초")
	default: // 1 PM
		w.hour = number(first)
		period = cmp.Or(period, c.dayPeriod())
		if period == nil {
			return false
		}
	}
	if c.accept(".", ",") {
		w.nanos = nanosOf(c.digits())
	}
	period = cmp.Or(period, c.dayPeriod())
	if period != nil {
		var fits bool
		w.hour, fits = period.place(w.hour)
		if !fits {
			return false
		}
	}
	return w.minute >= 0 && w.second >= 0
}

// acceptClockStart consumes the "T" or "at" between a date and its clock.
func (c *cursor) acceptClockStart() bool {
	if len(c.peekWord()) == 1 {
		return c.accept("T")
	}
	return c.accept("at ")
}

// dayPeriod consumes a word such as AM, or returns nil if none comes next.
func (c *cursor) dayPeriod() *dayPeriod {
	c.skipSpaces()
	// A zone such as America/Lima only starts like AM.
	if c.rest == "" || shape.IsDigit(c.rest[0]) || len(c.peekWord()) > 2 {
		return nil
	}
	for i := range dayPeriods {
		if c.accept(dayPeriods[i].words...) {
			c.skipSpaces()
			return &dayPeriods[i]
		}
	}
	return nil
}

// numberWithUnit consumes a number and its unit, as in 30分, or else returns 0.
func (c *cursor) numberWithUnit(units ...string) int {
	ahead := *c
	ahead.skipSpaces()
	digits := ahead.digits()
	if digits == "" || !ahead.accept(units...) {
		return 0
	}
	*c = ahead
	return number(digits)
}
