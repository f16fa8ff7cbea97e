package doctor

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/imkit-import/imkit-import/internal/sandbox"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
)

func flagsFor(dialect sandbox.Dialect) string {
	return map[sandbox.Dialect]string{sandbox.Bind: "--end-old-tokens"}[dialect]
}

func TestTellsTheDialectsApart(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		want := map[sandbox.Dialect][]string{
			sandbox.Conflict: {"ok Existing user.*refused", "warning Profile batch: it erases", "ok Old token", "ok Shared token"},
			sandbox.Upsert:   {"ok Existing user.*overwrites", "ok Profile batch", "ok Old token", "ok Shared token"},
			sandbox.Bind:     {"ok Existing user.*overwrites", "ok Profile batch", "warning Old token", "warning Shared token"},
		}[dialect]
		s := newSite(t, dialect, nil)
		for range 2 { // the second time, the probe users exist
			before := s.Counts().Requests
			r := s.examine(t.Context(), t)
			r.expect(t, true, flagsFor(dialect), append(want, "ok Look-up", "ok Login", "ok Batch: tokens", "ok Restored", "ok New expiry", "ok Revoked", "ok Expired", "ok Id with", "ok Clean-up")...)
			kit.Equal(t, "complete", r.Complete, true)
			kit.Equal(t, "requests", r.Requests, s.Counts().Requests-before)
			kit.Equal(t, "users", len(s.Users()), 3)
			kit.Equal(t, "tokens left", s.liveProbeTokens(), 0)
		}
	})
}

func TestSaysWhatItCannotTryWithoutAClientKey(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		s := newSite(t, dialect, nil)
		s.cfg.ClientKey = ""
		r := s.examine(t.Context(), t)
		r.expect(t, true, "", "not tried Old token: needs the client key", "not tried Revoked", "not tried Expired", "ok Id with", "ok Batch: new user")
		kit.Equal(t, "checks not tried", r.Untried, strings.Count("\n"+strings.Join(r.lines, "\n"), "\nnot tried"))
		kit.Equal(t, "checks", r.Checks, len(r.lines))
		kit.Equal(t, "complete", r.Complete, false)
		kit.Equal(t, "tokens left", s.liveProbeTokens(), 0)
	})
}

func TestRevokesWheneverItIsInterrupted(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		for at := 1; at <= 29; at++ {
			ctx, cancel := context.WithCancel(t.Context())
			s := newSite(t, dialect, func(s *sandbox.Server, _ http.ResponseWriter, _ *http.Request, _ string) bool {
				if s.Counts().Requests+1 == at {
					cancel()
				}
				return false
			})
			r := s.examine(ctx, t)
			cancel()
			kit.Equal(t, "error", r.err, context.Canceled)
			kit.Equal(t, "a check failed", strings.Contains(fmt.Sprint(r.lines), "FAILED"), false)
			kit.Equal(t, fmt.Sprint("tokens left after request ", at), s.liveProbeTokens(), 0)
		}
	})
}

func decodesPaths(_ *sandbox.Server, _ http.ResponseWriter, r *http.Request, _ string) bool {
	r.URL.RawPath = ""
	return false
}

func readsPlusAsSpace(_ *sandbox.Server, _ http.ResponseWriter, r *http.Request, _ string) bool {
	r.URL.Path, r.URL.RawPath = strings.ReplaceAll(r.URL.Path, "+", " "), strings.ReplaceAll(r.URL.RawPath, "%2B", "%20")
	return false
}

func wrongClock(_ *sandbox.Server, w http.ResponseWriter, _ *http.Request, _ string) bool {
	w.Header().Set("Date", time.Now().Add(-5*time.Minute).UTC().Format(http.TimeFormat))
	return false
}

var expiryField = regexp.MustCompile(`"expirationDate":"([^"]+)"`)

func expiryIn(body string) (at time.Time, isPast bool) {
	if match := expiryField.FindStringSubmatch(body); match != nil {
		at, _ = time.Parse(time.RFC3339, match[1])
	}
	return at, !at.IsZero() && at.Before(time.Now())
}

func refusesThePast(_ *sandbox.Server, w http.ResponseWriter, _ *http.Request, body string) bool {
	_, isPast := expiryIn(body)
	if isPast {
		w.WriteHeader(http.StatusBadRequest)
	}
	return isPast
}

func ignoresExpiry(_ *sandbox.Server, _ http.ResponseWriter, r *http.Request, body string) bool {
	if at, isPast := expiryIn(body); isPast {
		r.Body = io.NopCloser(strings.NewReader(strings.Replace(body, at.Format(time.RFC3339), time.Now().Add(time.Minute).UTC().Format(time.RFC3339), 1)))
	}
	return false
}

func pretendsToRevoke(_ *sandbox.Server, w http.ResponseWriter, r *http.Request, _ string) bool {
	if r.Method == http.MethodDelete {
		_, _ = io.WriteString(w, `{"RC":0}`)
	}
	return r.Method == http.MethodDelete
}

func TestBehindAProxy(t *testing.T) {
	for name, c := range map[string]struct {
		front      proxy
		safe       bool
		keepsToken bool
		want       []string
	}{
		"that decodes paths":    {decodesPaths, true, false, []string{"warning Id with", "not tried Shared token"}},
		"that reads + as space": {readsPlusAsSpace, true, false, []string{"warning Id with"}},
		"with a wrong clock":    {wrongClock, true, false, []string{`warning Clock: this machine is [45]m\d+s ahead of the server`, "ok Expired"}},
		"without the batch":     {blocks("/list", 404), true, false, []string{"warning Profile batch.*POST /admin/clients/list", "not tried Id with"}},
		"that ignores expiry":   {ignoresExpiry, false, false, []string{"FAILED Expired token: it still logs in", "not tried New expiry"}},
		"that fakes a revoke":   {pretendsToRevoke, false, true, []string{"FAILED Revoked token: it still logs in", "not tried Shared token"}},
		"without DELETE":        {blocks("DELETE", 405), false, true, []string{"FAILED Revoked token.*DELETE /admin", "FAILED Clean-up.*10 minutes"}},
	} {
		t.Run(name, func(t *testing.T) {
			kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
				s := newSite(t, dialect, c.front)
				s.examine(t.Context(), t).expect(t, c.safe, flagsFor(dialect), c.want...)
				kit.Equal(t, "tokens are left", s.liveProbeTokens() > 0, c.keepsToken)
			})
		})
	}
}

func TestWaitsForAnExpiryIfThePastIsRefused(t *testing.T) {
	t.Parallel()
	// These mostly sleep, so they all run at once, however few cores there are.
	var dialects sync.WaitGroup
	for _, dialect := range sandbox.Dialects {
		dialects.Go(func() {
			t.Run(string(dialect), func(t *testing.T) {
				s := newSite(t, dialect, refusesThePast)
				s.examine(t.Context(), t).expect(t, true, flagsFor(dialect), "ok Expired", "ok New expiry", ".* Shared token: the server")
				kit.Equal(t, "tokens left", s.liveProbeTokens(), 0)
			})
		})
	}
	dialects.Wait()
}

func TestWithoutTheTokenCall(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		s := newSite(t, dialect, blocks("PUT", http.StatusMethodNotAllowed))
		if r := s.examine(t.Context(), t); dialect == sandbox.Conflict {
			r.expect(t, false, "", "FAILED Token call.*PUT /admin")
		} else {
			r.expect(t, true, flagsFor(dialect), "warning Token call.*PUT /admin", "ok Revoked", "ok Expired")
		}
		kit.Equal(t, "tokens left", s.liveProbeTokens(), 0)
	})
}

func TestRetriesStayWithinTheRequestLimit(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		var seen atomic.Int64
		s := newSite(t, dialect, func(_ *sandbox.Server, w http.ResponseWriter, _ *http.Request, _ string) bool {
			fails := seen.Add(1)%3 != 0
			if fails {
				w.WriteHeader(http.StatusBadGateway)
			}
			return fails
		})
		r := s.examine(t.Context(), t)
		r.expect(t, false, flagsFor(dialect), "FAILED .*too many requests have failed", "ok Clean-up")
		kit.Equal(t, "requests", r.Requests, int(seen.Load()))
		kit.Equal(t, "tokens left", s.liveProbeTokens(), 0)
	})
}
