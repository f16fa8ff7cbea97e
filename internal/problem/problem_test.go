package problem

import (
	"slices"
	"testing"
)

func TestParseAllowedTakesCommasAndSpaces(t *testing.T) {
	want := Allowed{WeakToken, AssumedUTC}
	for _, text := range []string{"WEAK_TOKEN,ASSUMED_UTC", "weak_token assumed_utc", " WEAK_TOKEN, ASSUMED_UTC,"} {
		if got := ParseAllowed(text); !slices.Equal(got, want) {
			t.Errorf("ParseAllowed(%q) = %v, want %v", text, got, want)
		}
	}
}

func TestFirstFewCountsTheRest(t *testing.T) {
	for most, want := range map[int]string{2: "4, 8, and 1 more", 3: "4, 8, 15", 9: "4, 8, 15"} {
		if got := FirstFew([]int{4, 8, 15}, most); got != want {
			t.Errorf("with %d shown: %q, want %q", most, got, want)
		}
	}
}
