// Package expiry turns a time, as an export spells it, into an instant.
package expiry

import (
	"cmp"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/text/width"

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/shape"
)

// Order says which of day and month comes first in a date such as 03/04/2031.
type Order uint8

const (
	OrderUnknown Order = iota
	DayFirst
	MonthFirst
)

// Written is an expiry as the file spells it, before the file's date order
// and the default zone are applied.
type Written struct {
	exact time.Time // if set, the date and clock below are not

	year, month, day            int
	hour, minute, second, nanos int
	zone                        *time.Location // nil if none is written

	Ambiguous   bool  // 03/04/2031, held as month 3 and day 4
	ProvenOrder Order // 30/06/2031
}

const maxBytes = 100

// Parse reads text, which has no spaces around it.
func Parse(text string) (Written, problem.Fault) {
	written, text, fault := parse(text)
	if fault.Found() {
		fault = explain(text, fault)
	}
	return written, fault
}

// parse also returns the text as it was last tried.
func parse(text string) (Written, string, problem.Fault) {
	if len(text) > maxBytes {
		return Written{}, "", faultNotDate
	}
	if utf8.RuneCountInString(text) != len(text) {
		text = strings.Join(strings.Fields(width.Fold.String(text)), " ")
	}
	written, fault := parsePlain(text)
	if fault.Found() && strings.ContainsFunc(text, isSpellingMark) {
		text = respell(text)
		written, fault = parsePlain(text)
	}
	return written, text, fault
}

// ParseUTC is a shortcut to [Written.Instant] for the most common spelling,
// 2031-06-30T12:00:00Z. If it reports false, use [Parse].
func ParseUTC(text string) (time.Time, bool) {
	if len(text) < len("2006-01-02T15:04:05Z") || len(text) > maxBytes || text[10] != 'T' || text[len(text)-1] != 'Z' {
		return time.Time{}, false
	}
	exact, err := time.Parse(time.RFC3339, text)
	if err != nil {
		return time.Time{}, false
	}
	return plausible(exact)
}

func parsePlain(text string) (Written, problem.Fault) {
	if exact, ok := ParseUTC(text); ok {
		return Written{exact: exact, zone: time.UTC}, problem.Fault{}
	}
	if exact, ok := ParseEpoch(text); ok {
		return Written{exact: exact, zone: time.UTC}, problem.Fault{}
	}
	return parseCalendar(text)
}

// IsDate also holds for a date whose zone is unknown.
func IsDate(text string) bool {
	_, _, fault := parse(text)
	return !fault.Found() || fault == faultZone
}

// ParseEpoch reads seconds, milliseconds, microseconds or nanoseconds. The
// plausible years keep the four ranges apart.
func ParseEpoch(text string) (time.Time, bool) {
	whole, fraction, _ := strings.Cut(text, ".")
	if !shape.AllDigits(whole) || fraction != "" && !shape.AllDigits(fraction) {
		return time.Time{}, false
	}
	n, err := strconv.ParseInt(whole, 10, 64)
	if err != nil {
		return time.Time{}, false
	}
	for _, t := range [...]time.Time{time.Unix(min(n, 1e12), int64(nanosOf(fraction))), time.UnixMilli(n), time.UnixMicro(n), time.Unix(0, n)} {
		if t, ok := plausible(t); ok {
			return t, true
		}
	}
	return time.Time{}, false
}

// HasZone reports whether the text says which zone it is in.
func (w Written) HasZone() bool { return w.zone != nil }

// Months returns the two months that an ambiguous date could be in.
func (w Written) Months() (first, second time.Month) { return time.Month(w.month), time.Month(w.day) }

// The year 9999 is what databases write for "never". A time zone can move its first
// and last day into another year.
var (
	neverStarts = time.Date(9998, 12, 31, 0, 0, 0, 0, time.UTC)
	neverEnds   = time.Date(10000, 1, 2, 0, 0, 0, 0, time.UTC)
	// lastInstant is the last that can be written with a year of four digits.
	lastInstant = time.Date(9999, 12, 31, 23, 59, 59, 999e6, time.UTC)
)

// plausible returns t as it is sent: in UTC, to the millisecond.
func plausible(t time.Time) (time.Time, bool) {
	if t = t.UTC(); t.Nanosecond() != 0 {
		t = t.Truncate(time.Millisecond)
	}
	if year := t.Year(); year >= 2000 && year <= 2199 {
		return t, true
	}
	if t.After(lastInstant) {
		return lastInstant, t.Before(neverEnds)
	}
	return t, t.After(neverStarts)
}

// Instant resolves w, to the millisecond and in UTC.
func (w Written) Instant(order Order, zone *time.Location) (time.Time, problem.Fault) {
	t := w.exact
	if t.IsZero() && w.month > 0 {
		if w.Ambiguous && order == DayFirst {
			w.month, w.day = w.day, w.month
		}
		t = earliest(time.Date(w.year, time.Month(w.month), w.day, w.hour, w.minute, w.second, w.nanos, time.UTC), cmp.Or(w.zone, zone, time.UTC))
	}
	if sent, ok := plausible(t); ok {
		return sent, problem.Fault{}
	}
	return time.Time{}, faultOutOfRange(float64(cmp.Or(w.year, t.Year())), yearCauses)
}

// earliest places a wall-clock time in zone. Where a change of clocks repeats or
// skips that time, it takes the earlier reading, so no token outlives its date.
func earliest(wall time.Time, zone *time.Location) time.Time {
	offsetAt := func(t time.Time) time.Duration {
		_, seconds := t.In(zone).Zone()
		return time.Duration(seconds) * time.Second
	}
	before, after := offsetAt(wall.Add(-24*time.Hour)), offsetAt(wall.Add(24*time.Hour))
	larger, smaller := max(before, after), min(before, after)
	if offsetAt(wall.Add(-larger)) != larger && offsetAt(wall.Add(-smaller)) == smaller {
		return wall.Add(-smaller)
	}
	return wall.Add(-larger)
}

func nanosOf(fraction string) (nanos int) {
	for i := range 9 {
		nanos *= 10
		if i < len(fraction) {
			nanos += int(fraction[i] - '0')
		}
	}
	return nanos
}
