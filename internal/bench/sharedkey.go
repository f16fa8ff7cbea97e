//go:build unix

package main

import (
	"fmt"
	"log"
	"os"
	"os/exec"
	"strings"
)

// sharedKey judges the figures of a test in internal/pace, since only a test can have a
// simulated clock.
func (b *bench) sharedKey() {
	cmd := exec.Command("go", "test", "-tags=bench", "-count=1", "-v", "-run=^TestFigures$", "./internal/pace")
	cmd.Stderr = os.Stderr
	note("an hour at 900/m on a simulated clock, beside a rival on the same key; the worst of 3 starting times")
	note("at least 90%% of what is left; the rival refused at most 0.5%%; at least 85%% a minute after a short episode")
	cases := 0
	for line := range strings.Lines(string(must(cmd.Output()))) {
		var (
			rival, window                   string
			wait, taken, refused, recovered float64
		)
		if _, err := fmt.Sscanf(line, "figures %s %s %g %g %g %g", &rival, &window, &wait, &taken, &refused, &recovered); err == nil {
			cases++
			target(taken >= 90 && refused <= 0.5 && recovered >= 85,
				"rival %-6s %-7s window, %2.0f s wait: took %.1f%%, rival refused %.2f%%, back to %.0f%%", rival, window, wait, taken, refused, recovered)
		}
	}
	if cases == 0 {
		log.Panic("the test printed no figures")
	}
}
