//go:build unix

package main

import (
	"math/rand/v2"
	"time"

	"github.com/imkit-import/imkit-import/internal/sandbox"
)

// sliding counts the requests of nights on which each visit has extended a user's token.
func (b *bench) sliding() {
	const users, nights, visitChance = 10_000, 14, 0.6
	const week = 7 * 24 * time.Hour
	thursday := firstExpiry.Truncate(week).AddDate(0, 0, 3) // The zero time is a Monday.
	perNight := func(name string, roundTo time.Duration) float64 {
		server := sandbox.New(sandbox.Config{})
		url, stop := listen(server)
		defer stop()
		random := rand.New(rand.NewPCG(1, 0))
		lastVisit := make([]int, users) // in days
		userAt := func(i int) user {
			u := plainUser(i)
			u.Expires = thursday.AddDate(0, 0, lastVisit[i]).Truncate(roundTo).Format(time.RFC3339)
			return u
		}
		run := func() {
			b.run("--url", url, unlimitedRate, "--state", b.path(name+".state"), "--on-conflict", "update", b.writeUsers(name+".csv", users, userAt))
		}
		run()
		start := server.Counts().Requests
		for night := 1; night <= nights; night++ {
			for i := range lastVisit {
				if random.Float64() < visitChance {
					lastVisit[i] = night
				}
			}
			run()
		}
		expectUsers(server, users, userAt)
		return float64(server.Counts().Requests-start) / nights
	}
	exact, rounded := perNight("exact", time.Second), perNight("rounded", week)
	note("10,000 users, of whom 60%% come each day: %.0f requests a night, and %.0f with expiries rounded down to the week", exact, rounded)
	atMost(30, 100*rounded/exact, "requests when rounded, % of those when exact")
}
