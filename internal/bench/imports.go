//go:build unix

package main

import (
	"fmt"
	"log"
	"net/http"
	"os"
	"sync"
	"time"

	"github.com/imkit-import/imkit-import/internal/sandbox"
)

const (
	apiKey = sandbox.APIKey
	noCap  = "--rate=1000000/s"
)

func (b *bench) uncapped() {
	const users = 200_000
	file := b.writeUsers("uncapped.csv", users, plainUser)
	bodies := requestBodies(users, plainUser)
	onNewServer := func(run func(url string) cost) func() cost {
		return func() cost {
			_ = os.Remove(b.path("uncapped.state"))
			url, stop := b.startSandbox(users)
			defer stop()
			return run(url)
		}
	}
	c := medians(3,
		onNewServer(func(url string) cost { return timed(func() { bareLoop(url, bodies) }) }),
		onNewServer(func(url string) cost { return b.run("--url", url, noCap, file) }),
		onNewServer(func(url string) cost { return b.run("--url", url, noCap, "--state", b.path("uncapped.state"), file) }),
	)
	note("200,000 users; a bare keep-alive POST loop creates %.0f a second", users/c[0].seconds)
	for i, goal := range []struct {
		label string
		share float64
	}{{"import", 83}, {"with --state", 60}} {
		share := 100 * c[0].seconds / c[i+1].seconds
		target(share >= goal.share, "%s: %.0f a second, %.0f%%; at least %.0f%%", goal.label, users/c[i+1].seconds, share, goal.share)
	}
}

func (b *bench) night() {
	const users = 100_000
	before, after := b.writeUsers("before.csv", users, plainUser), b.writeUsers("after.csv", users, rotatedUser)
	requests := func(night func(url string)) int {
		server := sandbox.New(sandbox.Config{})
		url, stop := listen(server)
		defer stop()
		_ = os.Remove(b.path("night.state"))
		b.run("--url", url, noCap, "--state", b.path("night.state"), before)
		start := server.Counts().Requests
		night(url)
		expectUsers(server, users, rotatedUser)
		return server.Counts().Requests - start
	}
	baseline := requests(func(url string) { bareLoop(url, requestBodies(users, rotatedUser)) })
	note("100,000 users, 1,000 tokens rotated; POST every row and PUT on 409 takes %d requests", baseline)
	for flag, goal := range map[string]float64{"--trust-state=false": 95, "--trust-state": 190} {
		spent := requests(func(url string) {
			b.run("--url", url, noCap, "--state", b.path("night.state"), "--on-conflict", "update", flag, after)
		})
		fewer := float64(baseline) / float64(spent)
		target(fewer >= goal, "%s: %d requests, %.0f times fewer; at least %.0f", flag, spent, fewer, goal)
	}
}

func (b *bench) paced() {
	const users, setRate = 2000, 900
	server := sandbox.New(sandbox.Config{Limit: 1000, Window: time.Minute, Latency: 80 * time.Millisecond})
	var (
		mu       sync.Mutex
		arrivals []time.Time
	)
	url, stop := listen(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		mu.Lock()
		arrivals = append(arrivals, time.Now())
		mu.Unlock()
		server.ServeHTTP(w, r)
	}))
	defer stop()
	took := b.run("--url", url, fmt.Sprintf("--rate=%d/m", setRate), b.writeUsers("paced.csv", users, plainUser))
	expectUsers(server, users, plainUser)

	mu.Lock()
	defer mu.Unlock()
	busiest, first := 0, 0
	for last, at := range arrivals {
		for at.Sub(arrivals[first]) >= time.Minute {
			first++
		}
		busiest = max(busiest, last-first+1)
	}
	perMinute, perUser := float64(len(arrivals))/took.seconds*60, float64(len(arrivals))/users
	note("2,000 users at 900/m, 80 ms replies: %.0f s", took.seconds)
	target(perMinute >= 0.98*setRate, "%.0f requests a minute, %.1f%%; at least 98%%", perMinute, 100*perMinute/setRate)
	target(busiest <= setRate, "%d in the busiest 60 s; at most 900", busiest)
	target(server.Counts().Throttled == 0, "%d answered 429; none", server.Counts().Throttled)
	target(perUser <= 1.012, "%.3f requests a user; at most 1.012", perUser)
}

func listen(h http.Handler) (url string, stop func()) {
	url, stop, err := sandbox.Listen("127.0.0.1:0", h)
	check(err)
	return url, stop
}

// expectUsers keeps a figure from being earned by doing less.
func expectUsers(server *sandbox.Server, count int, nth func(int) user) {
	held := server.Users()
	for i := range count {
		if u := nth(i); held[u.ID].Token != u.Token {
			log.Panicf("the server does not hold the token of %s", u.ID)
		}
	}
}
