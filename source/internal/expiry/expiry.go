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
	exact time.Time // if this is set, the date and clock below are not

	year, month, day            int
	hour, minute, second, nanos int
	zone                        *time.Location // nil if none is written

	// Ambiguous marks a date such as 03/04/2031, which is stored as month 3 and day 4.
	Ambiguous bool
	// ProvenOrder is the order that a date such as 30/06/2031 proves.
	ProvenOrder Order
}

// maxBytes is longer than any spelling of a date.
const maxBytes = 100

// Parse reads text, which has no spaces around it.
func Parse(text string) (Written, problem.Fault) {
	// parse reads 2031-06-30T12:00:00Z too, but it would make the dry run of a file of
	// such dates a third slower.
	if strings.HasSuffix(text, "Z") && len(text) <= maxBytes {
		if exact, err := time.Parse(time.RFC3339, text); err == nil {
			return Written{exact: exact, zone: time.UTC}, problem.Fault{}
		}
	}
	// PostgreSQL's "never". IsDate does not take it, since it may be someone's name.
	if strings.EqualFold(text, "infinity") {
		return Written{exact: Never, zone: time.UTC}, problem.Fault{}
	}
	written, lastTried, fault := parse(text)
	if fault.Found() {
		fault = explain(lastTried, fault)
	}
	return written, fault
}

// parse tries the text as it is, and then rewritten by the table of spellings. It also
// returns the text that it tried last, by which a fault can be explained.
func parse(text string) (written Written, lastTried string, fault problem.Fault) {
	if len(text) > maxBytes {
		return Written{}, "", faultNotDate
	}
	if utf8.RuneCountInString(text) != len(text) {
		// Full-width digits and unusual spaces become their ASCII forms.
		text = strings.Join(strings.Fields(width.Fold.String(text)), " ")
	}
	written, fault = parseStandard(text)
	if fault.Found() && mayNeedRespelling(text) {
		text = respell(text)
		written, fault = parseStandard(text)
	}
	return written, text, fault
}

// parseStandard reads a count since 1970, or a date with an optional clock and zone.
func parseStandard(text string) (Written, problem.Fault) {
	if exact, ok := ParseEpoch(text); ok {
		return Written{exact: exact, zone: time.UTC}, problem.Fault{}
	}
	return parseCalendar(text)
}

// IsDate reports whether text is written as a date or time, even in an unknown zone.
func IsDate(text string) bool {
	_, _, fault := parse(text)
	return !fault.Found() || fault == faultZone
}

// ParseEpoch reads seconds, milliseconds, microseconds or nanoseconds since 1970.
// A number gives a plausible year in at most one of these units.
func ParseEpoch(text string) (time.Time, bool) {
	whole, fraction, _ := strings.Cut(text, ".")
	if !shape.AllDigits(whole) || fraction != "" && !shape.AllDigits(fraction) {
		return time.Time{}, false
	}
	n, err := strconv.ParseInt(whole, 10, 64)
	if err != nil {
		return time.Time{}, false
	}
	const maxSeconds = 1e12 // past the year 9999, and too small to overflow
	readings := [...]time.Time{
		time.Unix(min(n, maxSeconds), int64(nanosOf(fraction))),
		time.UnixMilli(n),
		time.UnixMicro(n),
		time.Unix(0, n),
	}
	for _, reading := range readings {
		if instant, plausible := asSent(reading); plausible {
			return instant, true
		}
	}
	return time.Time{}, false
}

// HasZone reports whether the text says which zone it is in.
func (w Written) HasZone() bool { return w.zone != nil }

// Months returns the two months that an ambiguous date could be in.
func (w Written) Months() (first, second time.Month) { return time.Month(w.month), time.Month(w.day) }

// Never is the expiry of a token that does not expire.
var Never = time.Date(9999, 12, 31, 0, 0, 0, 0, time.UTC)

// An expiry is plausible in the years 2000 to 2199.
var (
	usualStarts = time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)
	usualEnds   = time.Date(2200, 1, 1, 0, 0, 0, 0, time.UTC)
)

// The year 9999 is what databases write for "never". A time zone can move its first
// and last day into another year.
var (
	neverStarts = time.Date(9998, 12, 31, 0, 0, 0, 0, time.UTC)
	neverEnds   = time.Date(10000, 1, 2, 0, 0, 0, 0, time.UTC)
	// lastInstant is the last that can be written with a year of four digits.
	lastInstant = time.Date(9999, 12, 31, 23, 59, 59, 999e6, time.UTC)
)

// MeansNever reports whether a plausible expiry stands for "never".
func MeansNever(t time.Time) bool { return t.After(neverStarts) }

// asSent returns t in UTC, to the millisecond. It is plausible if it lies in the years
// 2000 to 2199, or means "never".
func asSent(t time.Time) (sent time.Time, plausible bool) {
	t = time.UnixMilli(t.UnixMilli()).UTC()
	if !t.Before(usualStarts) && t.Before(usualEnds) {
		return t, true
	}
	if t.After(lastInstant) {
		return lastInstant, t.Before(neverEnds)
	}
	return t, MeansNever(t)
}

// Instant returns the time in UTC, to the millisecond. The order and the zone apply
// only where the text leaves them open. A nil zone means UTC.
func (w Written) Instant(order Order, zone *time.Location) (time.Time, problem.Fault) {
	t := w.exact
	if isCalendarDate := w.month > 0; isCalendarDate {
		if w.Ambiguous && order == DayFirst {
			w.month, w.day = w.day, w.month
		}
		wall := time.Date(w.year, time.Month(w.month), w.day, w.hour, w.minute, w.second, w.nanos, time.UTC)
		t = earliest(wall, cmp.Or(w.zone, zone, time.UTC))
	}
	if sent, plausible := asSent(t); plausible {
		return sent, problem.Fault{}
	}
	year := cmp.Or(w.year, t.Year())
	return time.Time{}, faultOutOfRange(float64(year), yearCauses)
}

// earliest places a wall-clock time in zone. Where a change of clocks repeats or
// skips that time, it takes the earlier reading, so no token outlives its date.
func earliest(wall time.Time, zone *time.Location) time.Time {
	offsetAt := func(t time.Time) time.Duration {
		_, seconds := t.In(zone).Zone()
		return time.Duration(seconds) * time.Second
	}
	// The offsets of the day before and the day after are the only two that can apply.
	before := offsetAt(wall.Add(-24 * time.Hour))
	after := offsetAt(wall.Add(24 * time.Hour))
	larger, smaller := max(before, after), min(before, after)
	fits := func(offset time.Duration) bool { return offsetAt(wall.Add(-offset)) == offset }
	if !fits(larger) && fits(smaller) {
		return wall.Add(-smaller)
	}
	return wall.Add(-larger)
}

// nanosOf reads the digits after a second's decimal point.
func nanosOf(fraction string) (nanos int) {
	for i := range 9 {
		nanos *= 10
		if i < len(fraction) {
			nanos += int(fraction[i] - '0')
		}
	}
	return nanos
}
