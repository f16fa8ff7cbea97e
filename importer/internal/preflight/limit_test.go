package preflight

import "testing"

func TestLimitIsExactAndRoundsUp(t *testing.T) {
	for text, want := range map[string]int{"0": 0, "250": 250, "7%": 7, "7.01%": 8, "0.1%": 1, "100%": 100} {
		if limit, ok := ParseLimit(text); !ok || limit.of(100) != want {
			t.Errorf("%s of 100: want %d", text, want)
		}
	}
	if limit, _ := ParseLimit("7.99%"); limit.leastOf(100) != 7 {
		t.Errorf("a minimum is not rounded down")
	}
	for _, text := range []string{"", "-1", "101%", "1.5", "1e3", "ten"} {
		if _, ok := ParseLimit(text); ok {
			t.Errorf("%q was accepted", text)
		}
	}
}
