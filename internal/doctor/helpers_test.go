package doctor

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/imkit-import/imkit-import/internal/sandbox"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
)

var customer = sandbox.User{Nickname: "Real", Token: "a-real-user's-token", Expires: kit.Expires}

var plainID, oddID = ProbeIDs(1)

// proxy sees each request first, and returns true if it has answered it.
type proxy func(s *sandbox.Server, w http.ResponseWriter, r *http.Request, body string) bool

// site is a sandbox with one real user, behind a proxy.
type site struct {
	*sandbox.Server
	cfg Config
	// probeIDs are those that some examination was allowed to write.
	probeIDs []string
}

func newSite(t *testing.T, dialect sandbox.Dialect, front proxy) *site {
	s := &site{Server: sandbox.New(sandbox.Config{Dialect: dialect})}
	s.Put("customer", customer)
	url := kit.Serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		r.Body = io.NopCloser(bytes.NewReader(body))
		if front == nil || !front(s.Server, w, r, string(body)) {
			s.ServeHTTP(w, r)
		}
	}))
	s.cfg = Config{
		BaseURL: url, APIKey: sandbox.APIKey, ClientKey: sandbox.ClientKey, Timeout: 10 * time.Second, Write: true, ProbeSet: 1,
		Rate: 1000, Concurrency: 1e6, Logger: slog.New(slog.DiscardHandler), backoff: time.Millisecond,
	}
	return s
}

// blocks answers the requests whose method and path match pattern.
func blocks(pattern string, status int) proxy {
	matches := regexp.MustCompile(pattern).MatchString
	return func(_ *sandbox.Server, w http.ResponseWriter, r *http.Request, _ string) bool {
		blocked := matches(r.Method + " " + r.URL.Path)
		if blocked {
			http.Error(w, "<html>No</html>", status)
		}
		return blocked
	}
}

type result struct {
	Verdict
	lines []string
	err   error
}

var secret = regexp.MustCompile(`doctor-[A-Z2-7]{26}|sandbox-\w+-key|customer`)

// examine also checks what must hold after any examination.
func (s *site) examine(ctx context.Context, t *testing.T) (r result) {
	t.Helper()
	plain, odd := ProbeIDs(s.cfg.ProbeSet)
	s.probeIDs = append(s.probeIDs, plain, odd)
	r.Verdict, r.err = Run(ctx, s.cfg, func(f Finding) {
		r.lines = append(r.lines, fmt.Sprintf("%s %s: %s [%s]", f.Level, f.Check, f.Text, f.Hint))
	})
	kit.Equal(t, "a secret in the findings", secret.FindString(fmt.Sprint(r.lines)), "")
	kit.Equal(t, fmt.Sprint(r.Requests, " requests are allowed"), r.Requests <= MaxRequests, true)
	for id, u := range s.Users() {
		if slices.Contains(s.probeIDs, id) {
			kit.Equal(t, "a probe token is short-lived", time.Until(u.Expires) <= TokenLife+time.Second, true)
		} else {
			kit.SameUsers(t, kit.Users{id: u}, kit.Users{"customer": customer})
		}
	}
	return r
}

func (s *site) liveProbeTokens() int { return len(s.Tokens(plainID)) + len(s.Tokens(oddID)) }

// expect looks for a line that matches each pattern.
func (r result) expect(t *testing.T, safe bool, flags string, patterns ...string) {
	t.Helper()
	all := strings.Join(r.lines, "\n")
	for _, pattern := range patterns {
		if !regexp.MustCompile("(?m)^" + pattern).MatchString(all) {
			t.Errorf("no line matches %s in:\n%s", pattern, all)
		}
	}
	if got := strings.Join(r.Flags, " "); r.Safe != safe || got != flags {
		t.Errorf("got safe %v and flags %q, want %v and %q, after:\n%s", r.Safe, got, safe, flags, all)
	}
}
