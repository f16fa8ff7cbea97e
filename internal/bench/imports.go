//go:build unix

package main

import (
	"encoding/json"
	"fmt"
	"log"
	"net/http"
	"os"
	"sync"
	"time"

	"github.com/imkit-import/imkit-import/internal/sandbox"
)

// unlimitedRate is the flag for a rate that no run reaches.
const unlimitedRate = "--rate=1000000/s"

// millionWithState measures the memory of a first import, and of the night after it.
func (b *bench) millionWithState() {
	url, stop := b.startSandbox(million)
	defer stop()
	state := b.path("million.state")
	before := b.writeUsers("before.csv", million, plainUser)
	after := b.writeUsers("after.csv", million, rotatedUser)

	first := b.run("--url", url, unlimitedRate, "--state", state, before)
	stateMebibytes := must(os.Stat(state)).Size() >> 20
	note("the first import of 1 million users takes %.0f s, and leaves a state of %d MiB", first.seconds, stateMebibytes)
	atMost(400, first.mebibytes, "memory, MiB")

	summary := b.path("night.json")
	night := b.run("--url", url, unlimitedRate, "--state", state, "--on-conflict", "update", "--revoke-missing", "--summary", summary, after)
	expectUpdated(summary, million/100)
	note("a night on which 1%% of them have a new token takes %.0f s", night.seconds)
	atMost(256, night.mebibytes, "memory, MiB")
}

// expectUpdated panics unless the run that wrote the summary updated that many users.
func expectUpdated(summaryPath string, want int) {
	var summary struct{ Statuses struct{ Updated int } }
	check(json.Unmarshal(must(os.ReadFile(summaryPath)), &summary))
	if summary.Statuses.Updated != want {
		log.Panicf("the run updated %d users, not %d", summary.Statuses.Updated, want)
	}
}

// uncapped compares an import at full speed with a bare POST loop.
func (b *bench) uncapped() {
	const users = 100_000
	file := b.writeUsers("uncapped.csv", users, plainUser)
	state := b.path("uncapped.state")
	bodies := requestBodies(users, plainUser)
	onNewServer := func(run func(url string) cost) func() cost {
		return func() cost {
			_ = os.Remove(state)
			url, stop := b.startSandbox(users)
			defer stop()
			return run(url)
		}
	}
	runBare := func(url string) cost {
		return timed(func() { bareLoop(url, bodies) })
	}
	runPlain := func(url string) cost {
		return b.run("--url", url, unlimitedRate, file)
	}
	runWithState := func(url string) cost {
		return b.run("--url", url, unlimitedRate, "--state", state, file)
	}
	costs := medians(3, onNewServer(runBare), onNewServer(runPlain), onNewServer(runWithState))
	bare, plain, withState := costs[0], costs[1], costs[2]
	note("100,000 users, created a second: %.0f by a bare POST loop, %.0f by an import, %.0f with --state",
		users/bare.seconds, users/plain.seconds, users/withState.seconds)
	atLeast(50, 100*bare.seconds/plain.seconds, "speed, % of the bare loop")
	atLeast(50, 100*bare.seconds/withState.seconds, "speed with --state, % of the bare loop")
}

// night counts the requests of a night on which few users change.
func (b *bench) night() {
	const users = 100_000
	before := b.writeUsers("before.csv", users, plainUser)
	after := b.writeUsers("after.csv", users, rotatedUser)
	state := b.path("night.state")
	server := sandbox.New(sandbox.Config{})
	url, stop := listen(server)
	defer stop()
	b.run("--url", url, unlimitedRate, "--state", state, before)

	requestsOfNight := func(args ...string) float64 {
		start := server.Counts().Requests
		args = append(args, "--url", url, unlimitedRate, "--state", state, "--on-conflict", "update")
		b.run(args...)
		return float64(server.Counts().Requests - start)
	}
	note("100,000 users, of whom 1,000 have a new token")
	requests := requestsOfNight(after)
	expectUsers(server, users, rotatedUser)
	atMost(2000, requests, "requests")

	// The second night changes the same 1,000 tokens again.
	later := b.writeUsers("later.csv", users, twiceRotatedUser)
	requests = requestsOfNight("--trust-state", later)
	expectUsers(server, users, twiceRotatedUser)
	atMost(1010, requests, "requests with --trust-state")
}

// profilesOnly counts the requests of a first import without tokens.
func (b *bench) profilesOnly() {
	const users = 100_000
	server := sandbox.New(sandbox.Config{})
	url, stop := listen(server)
	defer stop()
	b.run("--url", url, unlimitedRate, "--map", "token=-", b.writeUsers("profiles.csv", users, plainUser))
	if held := len(server.Users()); held != users {
		log.Panicf("the server holds %d users, not %d", held, users)
	}
	note("100,000 new users, with --map token=-")
	atMost(2020, float64(server.Counts().Requests), "requests")
}

// paced measures how close an import comes to its set rate, without passing it.
func (b *bench) paced() {
	const (
		users   = 1500
		setRate = 900
	)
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
	file := b.writeUsers("paced.csv", users, plainUser)
	took := b.run("--url", url, fmt.Sprintf("--rate=%d/m", setRate), file)
	expectUsers(server, users, plainUser)

	mu.Lock()
	defer mu.Unlock()
	requests := float64(len(arrivals))
	perMinute := requests / took.seconds * 60
	note("1,500 users at 900 a minute, with 80 ms replies, take %.0f s", took.seconds)
	atLeast(99, 100*perMinute/setRate, "speed, % of the set rate")
	atMost(setRate, float64(busiestMinute(arrivals)), "requests in the busiest minute")
	atMost(0, float64(server.Counts().Throttled), "replies with status 429")
	atMost(1.01, requests/users, "requests for each user")
}

// busiestMinute returns the most arrivals in any 60 seconds. They must be in order.
func busiestMinute(arrivals []time.Time) (most int) {
	first := 0
	for last, at := range arrivals {
		for at.Sub(arrivals[first]) >= time.Minute {
			first++
		}
		most = max(most, last-first+1)
	}
	return most
}
