package expiry

import (
	"testing"
	"time"
)

func TestTheOrderAndZoneApplyOnlyWhereTheTextIsSilent(t *testing.T) {
	for text, want := range map[string]string{
		"03/04/2031":             "2031-04-02T16:00:00Z",
		"6/30/2031":              "2031-06-29T16:00:00Z",
		"2031-03-04 12:00 +0900": "2031-03-04T03:00:00Z",
		"1940587200.5":           "2031-06-30T12:00:00.5Z",
	} {
		written, fault := Parse(text)
		instant, late := written.Instant(DayFirst, ZoneNamed("Asia/Taipei"))
		if got := instant.Format(time.RFC3339Nano); got != want || fault.Found() || late.Found() {
			t.Errorf("%q is %s (%v, %v), want %s", text, got, fault, late, want)
		}
	}
}
