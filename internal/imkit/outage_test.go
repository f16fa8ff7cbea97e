package imkit

import (
	"bytes"
	"io"
	"net/http"
	"regexp"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/imkit-import/imkit-import/internal/sandbox"
)

// failing answers 500 whenever fails says so.
func failing(server http.Handler, fails func(r *http.Request, body []byte) bool) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		r.Body = io.NopCloser(bytes.NewReader(body))
		if fails(r, body) {
			w.WriteHeader(http.StatusInternalServerError)
			return
		}
		server.ServeHTTP(w, r)
	})
}

func TestBadRowsFailAloneAndHoldNobodyUp(t *testing.T) {
	for name, c := range map[string]struct {
		users, bad int
		ids        string
		attempts   int
		takes      time.Duration
	}{
		"one among many": {300, 1, `"u7"`, 5, 30 * time.Second},
		"the last":       {50, 1, `"u49"`, 5, 30 * time.Second},
		"the only one":   {1, 1, `"u0"`, 5, 30 * time.Second},
		"one in ten":     {300, 30, `"u\d*3"`, 5, 30 * time.Second},
		// At first these look like an outage, which excuses their attempts.
		"twenty in a row": {400, 20, `"u[56]\d"`, 12, time.Minute},
		"all twelve":      {12, 12, `"u\d+"`, 50, 9 * time.Minute},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				server, bad := limited(), regexp.MustCompile(c.ids)
				s := simulate(t, failing(server, func(_ *http.Request, body []byte) bool { return bad.Match(body) }))
				for n, o := range s.createAll(t, c.users) {
					if isBad := bad.MatchString(`"` + nthUser(n).ID + `"`); isFatal(o.err) || isBad != (o.err != nil) || isBad != o.Uncertain {
						t.Fatalf("user %d: %+v", n, o)
					} else if isBad {
						within(t, "attempts", o.Attempts, 5, c.attempts)
						within(t, "time to fail", o.ended-o.started, 0, c.takes)
					}
				}
				within(t, "users", len(server.Users()), c.users-c.bad, c.users-c.bad)
				if c.users == 300 {
					within(t, "requests in the first 15 s", s.between(0, 15*time.Second), 220, 225)
				}
			})
		})
	}
}

func TestRowsThatAlwaysTimeOutFailAlone(t *testing.T) {
	for name, c := range map[string]struct {
		users, bad int
		ids        string
		takes      time.Duration
	}{
		"twelve of 100":      {100, 12, `"u(\d?3|17|57)"`, 3 * time.Minute},
		"the last twelve":    {100, 12, `"u(88|89|9\d)"`, 7 * time.Minute},
		"all twelve":         {12, 12, `"u\d+"`, 7 * time.Minute},
		"more than can wait": {1000, 100, `"u\d*3"`, 18 * time.Minute},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				server, bad := limited(), regexp.MustCompile(c.ids)
				s := simulate(t, failing(server, func(r *http.Request, body []byte) bool {
					if bad.Match(body) {
						<-r.Context().Done()
					}
					return bad.Match(body)
				}))
				for n, o := range s.createAll(t, c.users) {
					if isBad := bad.MatchString(`"` + nthUser(n).ID + `"`); isFatal(o.err) || isBad != (o.err != nil) || isBad != o.Uncertain {
						t.Fatalf("user %d: %+v", n, o)
					}
				}
				within(t, "users", len(server.Users()), c.users-c.bad, c.users-c.bad)
				within(t, "time", s.elapsed(), 0, c.takes)
			})
		})
	}
}

func TestOutageIsWaitedOut(t *testing.T) {
	for name, c := range map[string]struct {
		users      int
		from, to   time.Duration
		writesOnly bool
	}{
		"three minutes":       {300, 5 * time.Second, 3 * time.Minute, false},
		"four seconds":        {300, 5 * time.Second, 9 * time.Second, false},
		"of writes alone":     {300, 5 * time.Second, 3 * time.Minute, true},
		"with two rows to go": {12, 650 * time.Millisecond, 3 * time.Minute, false},
		"from the start":      {40, 0, time.Minute, false},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				start, server := time.Now(), limited()
				s := simulate(t, failing(server, func(r *http.Request, _ []byte) bool {
					return time.Since(start) >= c.from && time.Since(start) < c.to && (!c.writesOnly || r.Method != http.MethodGet)
				}))
				allSucceed(t, s.createAll(t, c.users))
				within(t, "users", len(server.Users()), c.users, c.users)
				within(t, "requests in the outage", s.between(c.from, c.to), 1, 150)
				within(t, "time", s.elapsed(), c.to, c.to+25*time.Second)
			})
		})
	}
}

func TestOutageThatLastsStopsTheRun(t *testing.T) {
	for name, fail := range map[string]http.HandlerFunc{
		"503": func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusServiceUnavailable) }, "hang": sandbox.Hang, "reset": sandbox.Reset,
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				s := simulate(t, fail)
				for _, o := range s.createAll(t, 500) {
					if !isFatal(o.err) || o.Uncertain != (o.Attempts > 0) || !strings.Contains(o.err.Error(), "failing for more than 5m") {
						t.Fatalf("got %+v", o)
					}
				}
				within(t, "time", s.elapsed(), 5*time.Minute, 6*time.Minute+10*time.Second)
			})
		})
	}
}

func TestA503sWaitIsKept(t *testing.T) {
	downFor := func(t *testing.T, outage time.Duration, wait string) *simulated {
		server, back := sandbox.New(sandbox.Config{}), time.Now().Add(outage)
		return simulate(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if time.Now().After(back) {
				server.ServeHTTP(w, r)
				return
			}
			w.Header().Set("Retry-After", wait)
			w.WriteHeader(http.StatusServiceUnavailable)
		}))
	}
	synctest.Test(t, func(t *testing.T) {
		s := downFor(t, 19*time.Second, "20")
		allSucceed(t, s.createAll(t, 100))
		within(t, "requests in the wait", s.between(0, 20*time.Second), 1, 1)
	})
	synctest.Test(t, func(t *testing.T) {
		s := downFor(t, time.Minute, "3600")
		allSucceed(t, s.createAll(t, 100))
		within(t, "the time, with a wait beyond our patience", s.elapsed(), 5*time.Minute, 6*time.Minute)
	})
	synctest.Test(t, func(t *testing.T) {
		s := downFor(t, time.Hour, "3600")
		stopsWith(t, s.createAll(t, 100)[0].err, "failing for more than 5m")
		within(t, "the time to give up", s.elapsed(), 5*time.Minute, 6*time.Minute)
	})
}
