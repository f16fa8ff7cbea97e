//go:build bench

package pace

import (
	"fmt"
	"testing"
	"time"
)

// TestFigures prints the shared-key figures for internal/bench. It is a test because
// only a test can have a simulated clock.
func TestFigures(t *testing.T) {
	for _, rival := range []struct {
		name string
		rate func(time.Duration) int
	}{{"100/m", steady(100)}, {"300/m", steady(300)}, {"700/m", steady(700)}, {"on-off", comesAndGoes}} {
		for _, window := range []string{"sliding", "fixed"} {
			for _, retryAfter := range []time.Duration{time.Second, time.Minute} {
				f := measureSharedKey(t, rival.rate, window == "fixed", retryAfter, 0, 20*time.Second, 40*time.Second)
				fmt.Println("figures", rival.name, window, retryAfter.Seconds(), f.taken, f.rivalRefused, f.recovered)
			}
		}
	}
}
