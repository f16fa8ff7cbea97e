package expiry

import "cmp"

// halfDay is what AM or PM says of an hour.
type halfDay int

const (
	wholeDay halfDay = iota // a clock of 24 hours
	morning
	afternoon
)

// readClock reads a time of day if there is one, and reports false for a broken one.
func (c *cursor) readClock(w *Written) bool {
	mustFollow := c.acceptClockStart()
	half := c.halfDay() // Chinese, Japanese and Korean put it before the hour
	first := c.digits()
	switch {
	case first == "":
		return !mustFollow && half == wholeDay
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
		half = cmp.Or(half, c.halfDay())
		if half == wholeDay {
			return false
		}
	}
	if c.accept(".", ",") {
		w.nanos = nanosOf(c.digits())
	}
	half = cmp.Or(half, c.halfDay())
	switch {
	case half == morning && w.hour > 12:
		return false
	case half == morning:
		w.hour %= 12
	case half == afternoon && w.hour < 12:
		w.hour += 12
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

// halfDay consumes AM or PM, if one comes next.
func (c *cursor) halfDay() (half halfDay) {
	c.skipSpaces()
	switch {
	case len(c.peekWord()) > 2:
		// A zone such as America/Lima only starts like AM.
	case c.accept("AM", "a.m.", "上午", "午前", "오전"):
		half = morning
	case c.accept("PM", "p.m.", "下午", "午後", "오후"):
		half = afternoon
	}
	c.skipSpaces()
	return half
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
