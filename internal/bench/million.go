//go:build unix

package main

import (
	"log"
	"net/http"
	"net/http/httputil"
	"net/url"
	"os"
	"os/exec"
	"sync/atomic"
	"time"
)

// million measures a first import with a state, and then nights on that state.
func (b *bench) million() {
	const users = 1_000_000
	files := []string{b.writeUsers("before.csv", users, plainUser), b.writeUsers("after.csv", users, rotatedUser)}
	state := b.path("million.state")
	server, stop := b.startSandbox(users)
	defer stop()

	first := b.run("--url", server, noCap, "--state", state, files[0])
	note("1 million users: the first import takes %.0f s, and leaves a state of %d MiB", first.seconds, must(os.Stat(state)).Size()>>20)
	target(first.mebibytes <= 400, "first import with --state: %.0f MiB; at most 400", first.mebibytes)

	watch := &requestWatch{next: httputil.NewSingleHostReverseProxy(must(url.Parse(server)))}
	watched, stopWatching := listen(watch)
	defer stopWatching()
	check(exec.Command(b.program, "state", "move", state, "--url", watched).Run())
	nights := 0
	c := medians(3,
		func() cost { return b.run("--dry-run", files[1]) },
		func() cost {
			nights++ // each night rotates the same 1% of the tokens, there or back
			watch.first.Store(nil)
			start := time.Now()
			night := b.run("--url", watched, noCap, "--state", state, "--on-conflict", "update", "--revoke-missing", files[nights%2])
			if writes := watch.writes.Swap(0); writes != users/100 {
				log.Panicf("the night made %d writes", writes)
			}
			return cost{seconds: watch.first.Load().Sub(start).Seconds(), mebibytes: night.mebibytes}
		},
	)
	dryRun, night := c[0], c[1]
	target(night.mebibytes <= 256, "a night with 1%% of the tokens rotated: %.0f MiB; at most 256", night.mebibytes)
	target(night.seconds <= 3*dryRun.seconds, "its first request leaves after %.1f s, %.1f times the dry run's %.1f s; at most 3",
		night.seconds, night.seconds/dryRun.seconds, dryRun.seconds)
}

// requestWatch stands before a server, to time the first request and count the writes.
type requestWatch struct {
	next   http.Handler
	first  atomic.Pointer[time.Time]
	writes atomic.Int64
}

func (w *requestWatch) ServeHTTP(reply http.ResponseWriter, r *http.Request) {
	w.first.CompareAndSwap(nil, new(time.Now()))
	if r.Method != http.MethodGet {
		w.writes.Add(1)
	}
	w.next.ServeHTTP(reply, r)
}
