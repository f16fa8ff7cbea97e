package importer_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/imkit-import/imkit-import/importer"
	"github.com/imkit-import/imkit-import/internal/sandbox"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
	"github.com/imkit-import/imkit-import/report"
	"github.com/imkit-import/imkit-import/source"
)

func TestFlakyLineEndsWithEveryUserCreated(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		w := newWorld(t, sandbox.Config{Dialect: dialect, Faults: sandbox.Faults{Seed: 1, Reset: 0.1, Hang: 0.1, ServerError: 0.1}})
		w.opts = importer.WithBackoff(w.opts, 20*time.Millisecond)
		w.opts.Timeout, w.opts.Concurrency, w.opts.State = 500*time.Millisecond, 32, filepath.Join(t.TempDir(), "state")
		users := kit.Invent(200)
		kit.Equal(t, "counts", w.must(kit.CSV(users)).Counts(), "200 created")
		kit.SameUsers(t, w.Users(), users)
		w.opts.TrustState = true
		kit.Equal(t, "requests left in doubt", w.must(kit.CSV(users)).Requests, 0)
	})
}

func TestThrottlingFailsNoRow(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		w, users := newWorld(t, sandbox.Config{Dialect: dialect, Limit: 20, Window: time.Second}), kit.Invent(50)
		o := w.must(kit.CSV(users))
		kit.Equal(t, "counts", o.Counts(), "50 created")
		kit.Equal(t, "429s reported", o.Throttled, w.Counts().Throttled)
		kit.SameUsers(t, w.Users(), users)
	})
}

func TestARowThatKeepsFailingHoldsNobodyUp(t *testing.T) {
	t.Parallel()
	w, users := newWorld(t, sandbox.Config{}), kit.Invent(20)
	w.opts = importer.WithBackoff(w.opts, 50*time.Millisecond)
	w.opts.Concurrency = 1
	var others atomic.Int64
	w.intercept(func(rw http.ResponseWriter, _ *http.Request, body string) bool {
		if !strings.Contains(body, kit.ID(0)) {
			return false
		}
		others.Store(int64(len(w.Users())))
		rw.WriteHeader(http.StatusBadGateway)
		return true
	})
	o := w.must(kit.CSV(users))
	o.expect(t, kit.ID(0), "failed OUTCOME_UNKNOWN")
	kit.Equal(t, "status and attempts", fmt.Sprint(o.Results[0].HTTPStatus, o.Results[0].Attempts), "502 5")
	kit.Equal(t, "others went ahead of its last attempt", others.Load() > 0, true)
	kit.SameUsers(t, w.Users(), without(users, 0))
}

func TestLostReplyWithoutALookupIsNotCalledSkipped(t *testing.T) {
	t.Parallel()
	w := newWorld(t, sandbox.Config{})
	w.opts.NoLookup = true
	w.intercept(func(rw http.ResponseWriter, r *http.Request, _ string) bool {
		w.intercept(nil)
		w.Server.ServeHTTP(httptest.NewRecorder(), r)
		sandbox.Reset(rw, r)
		return true
	})
	w.must(kit.CSV(kit.Invent(1))).expect(t, kit.ID(0), "failed OUTCOME_UNKNOWN")
}

func TestServerThatGoesAway(t *testing.T) {
	t.Parallel()
	for name, returns := range map[string]bool{"and returns": true, "for good": false} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w, users := newWorld(t, sandbox.Config{}), kit.Invent(600)
			url, stop, err := sandbox.Listen("127.0.0.1:0", w)
			kit.Must(t, err)
			if w.opts.URL = url; !returns {
				w.opts.GiveUpAfter = 300 * time.Millisecond
			}
			restarted := make(chan func(), 1)
			goAway := sync.OnceFunc(func() {
				stop()
				time.AfterFunc(300*time.Millisecond, func() {
					if returns {
						_, stop, _ = sandbox.Listen(strings.TrimPrefix(url, "http://"), w)
					}
					restarted <- stop
				})
			})
			w.intercept(func(_ http.ResponseWriter, _ *http.Request, body string) bool {
				if strings.Contains(body, kit.ID(150)) {
					goAway()
				}
				return false
			})
			o := w.run(kit.CSV(users))
			(<-restarted)()
			if returns {
				kit.Must(t, o.err)
				kit.Equal(t, "counts", o.Counts(), "600 created")
				kit.SameUsers(t, w.Users(), users)
				return
			}
			kit.Says(t, o.err, "failing for more than 300ms", "--give-up-after")
			o.expect(t, kit.ID(599), "not_attempted")
			expectTruthful(t, o, w.Users())
		})
	}
}

func expectTruthful(t *testing.T, o outcome, held kit.Users) {
	t.Helper()
	for _, r := range o.Results {
		if _, exists := held[r.ID]; exists != (r.Status == report.Created) && r.Code != "OUTCOME_UNKNOWN" {
			t.Fatalf("%s is reported as %s, and exists: %v", r.ID, o.of(r.ID), exists)
		}
	}
}

func TestWrongAddressFailsAtTheStart(t *testing.T) {
	t.Parallel()
	untrusted := httptest.NewUnstartedServer(http.NotFoundHandler())
	untrusted.Config.ErrorLog = log.New(io.Discard, "", 0)
	untrusted.StartTLS()
	defer untrusted.Close()
	w := newWorld(t, sandbox.Config{})
	website := kit.Serve(t, http.HandlerFunc(func(rw http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(rw, "<html>") }))
	closed, stop, err := sandbox.Listen("127.0.0.1:0", w)
	kit.Must(t, err)
	stop()
	for url, cause := range map[string]string{
		closed: "connection refused", untrusted.URL: "certificate", website: "not the API's JSON",
		strings.Replace(w.opts.URL, "http", "https", 1): "does not speak https", w.opts.URL + "/v2": "cannot look users up",
	} {
		w.opts.URL = url
		o := w.run(kit.CSV(kit.Invent(3)))
		kit.Says(t, o.err, cause, "--url")
		kit.Equal(t, "counts", o.Counts(), "3 not_attempted")
	}
}

func TestRefusedProfileBatchIsSplit(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		status      int
		reply, want string
	}{
		{400, `{"error":"INVALID_REQUEST"}`, "failed INVALID_REQUEST: the token was set, but not the profile"},
		{200, `{"RC":0,"result":{"count":0}}`, "failed BAD_REPLY"},
		{500, ``, "failed OUTCOME_UNKNOWN"},
	} {
		users := kit.Invent(100)
		w := newNightly(t, sandbox.Conflict, users)
		users = changed(users, rotate, 42)
		w.answer(c.status, c.reply, "/list", kit.ID(42))
		o := w.must(kit.CSV(changed(users, rename, every(1, 100)...)))
		o.expect(t, kit.ID(42), c.want)
		kit.Equal(t, "counts", o.Counts(), "1 failed, 99 updated")
		kit.Equal(t, "the bad row", w.Users()[kit.ID(42)], users[kit.ID(42)])

		w.intercept(nil)
		w.opts.TrustState = true
		users = changed(users, rename, every(1, 100)...)
		kit.Equal(t, "writes to finish", w.must(kit.CSV(users)).writes, 1)
		kit.SameUsers(t, w.Users(), users)
	}
}

func TestCancellingLetsRequestsInFlightFinish(t *testing.T) {
	t.Parallel()
	w := newWorld(t, sandbox.Config{Latency: 20 * time.Millisecond})
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	w.ctx = ctx
	w.intercept(func(_ http.ResponseWriter, _ *http.Request, body string) bool {
		if strings.Contains(body, kit.ID(50)) {
			cancel()
		}
		return false
	})
	o := w.run(kit.CSV(kit.Invent(1000)))
	kit.Equal(t, "error", o.err, context.Canceled)
	o.expect(t, kit.ID(50), "created")
	o.expect(t, kit.ID(999), "not_attempted")
	kit.Equal(t, "a failed row", strings.Contains(o.Counts(), "failed"), false)
	expectTruthful(t, o, w.Users())
}

// fullDisk fails once it has taken some results.
type fullDisk struct{ capacity int }

var errFull = errors.New("no space left")

func (d *fullDisk) Write(report.Result) error { d.capacity--; return d.Flush() }

func (d *fullDisk) Flush() error {
	if d.capacity < 0 {
		return errFull
	}
	return nil
}

func TestUnwritableReportStopsTheRun(t *testing.T) {
	t.Parallel()
	for capacity, most := range map[int]int{-1: 0, 10: 1500} {
		w := newWorld(t, sandbox.Config{Latency: 5 * time.Millisecond})
		file, err := source.Open(t.Context(), kit.File(t, kit.CSV(kit.Invent(3000))), source.Options{})
		kit.Must(t, err)
		im, err := importer.New(w.opts)
		kit.Must(t, err)
		kit.Equal(t, "error", im.Run(t.Context(), file, importer.Output{Report: &fullDisk{capacity}}), errFull)
		atMost(t, "writes", w.Counts().Writes, most)
		kit.Must(t, errors.Join(im.Close(), file.Close()))
	}
}

func TestFileThatChangesAfterTheCheckStopsTheRun(t *testing.T) {
	t.Parallel()
	users := kit.Invent(20)
	w := newNightly(t, sandbox.Conflict, users)
	w.opts.RevokeMissing = true
	for _, early := range []bool{true, false} {
		// The export is still being written. It grows before the run, or while its new user is looked up.
		path := kit.File(t, kit.CSV(without(kit.Invent(21), 19)))
		file, err := source.Open(t.Context(), path, source.Options{})
		kit.Must(t, err)
		grow := func() { _ = os.WriteFile(path, []byte(kit.CSV(kit.Invent(21))), 0o600) }
		if early {
			grow()
		}
		w.intercept(func(http.ResponseWriter, *http.Request, string) bool { grow(); return false })
		o := w.runFile(file)
		kit.Equal(t, "is ErrChanged", errors.Is(o.err, source.ErrChanged), true)
		kit.Equal(t, "writes", o.writes, 0)
	}
}

func TestAProfileThatARetryDidNotSendIsSentNextTime(t *testing.T) {
	t.Parallel()
	users := kit.Invent(2)
	w := newNightly(t, sandbox.Conflict, without(users, 0))
	w.opts.TrustState = true
	w.intercept(func(rw http.ResponseWriter, r *http.Request, _ string) bool {
		if r.Method == http.MethodPost {
			w.intercept(nil)
			w.putAll(changed(users, rename, 0))
			rw.WriteHeader(http.StatusServiceUnavailable)
		}
		return r.Method == http.MethodPost
	})
	w.must(kit.CSV(users))
	w.must(kit.CSV(users)).expect(t, kit.ID(0), "updated: nickname")
	kit.SameUsers(t, w.Users(), users)
}

func TestAnUnseenFieldIsNotErased(t *testing.T) {
	t.Parallel()
	users := kit.Invent(1)
	w := newNightly(t, sandbox.Conflict, users)
	w.opts.NoLookup = true
	w.answer(200, `{"RC":0}`, "PUT")
	w.must(kit.CSV(changed(users, func(u *sandbox.User) { u.Nickname, u.AvatarURL = "new", "" }, 0))).expect(t, kit.ID(0), "failed BAD_REPLY")
	kit.SameUsers(t, w.Users(), users)
}

func TestProfileRouteThatIsDownIsNotSplitToTheEnd(t *testing.T) {
	t.Parallel()
	users := changed(kit.Invent(100), func(u *sandbox.User) { u.Token = "short-one" }, 0)
	w := newNightly(t, sandbox.Conflict, users)
	w.answer(503, `{"message":"cannot save short-one"}`, "/list")
	o := w.must(kit.CSV(changed(users, rename, every(1, 100)...)))
	kit.Equal(t, "counts", o.Counts(), "100 failed")
	kit.Equal(t, "the token is hidden", strings.HasSuffix(o.of(kit.ID(0)), "cannot save [hidden]"), true)
	kit.Equal(t, "it shows in any row", strings.Contains(fmt.Sprint(o.Results), "short-one"), false)
	atMost(t, "requests", o.Requests, 70)
}
