package expiry

import (
	"testing"
	"time"
	"unicode/utf8"
)

// FuzzExpiry wants whatever is accepted to be plausible, to agree with the standard
// library where that reads it too, and to be read back the same.
func FuzzExpiry(f *testing.F) {
	for _, seed := range []string{
		"2031-06-30T20:00:00.5+08:00", "Mon, 30 Jun 2031 12:00:00 +0900", "2031. 6. 30. 오후 1:00:00", "2031年6月30日(月) 13時5分",
		"03/04/2031 1 pm", "Mon Jun 30 12:00:00 UTC 2031", "1940587200.25", "20310630T120000Z", "2031-06-30 12:00 +0800 (x)",
		"30-JUN-2031 08.00.00.5 PM ASIA/TAIPEI", "民國120年6月30日", "9999-12-31T23:59:59-08:00", "/Date(1940587200000+0800)/", "2031-06-30T12:00Z[UTC]",
	} {
		f.Add(seed)
	}
	read := func(text string) (time.Time, bool) {
		written, fault := Parse(text)
		if fault.Found() {
			return time.Time{}, false
		}
		instant, fault := written.Instant(DayFirst, nil)
		return instant, !fault.Found()
	}
	f.Fuzz(func(t *testing.T, text string) {
		instant, ok := read(text)
		if !ok || !utf8.ValidString(text) {
			return
		}
		if again, ok := read(instant.Format(time.RFC3339Nano)); !ok || again != instant || instant.Year() < 2000 {
			t.Fatalf("%q is %v, which reads back as %v", text, instant, again)
		}
		for _, layout := range []string{time.RFC3339, time.RFC1123Z, time.DateTime, time.DateOnly} {
			if theirs, err := time.Parse(layout, text); err == nil && !theirs.After(lastInstant) && !theirs.Truncate(time.Millisecond).Equal(instant) {
				t.Fatalf("%q is %v, want %v", text, instant, theirs)
			}
		}
	})
}
