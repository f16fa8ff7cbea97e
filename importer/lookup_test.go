package importer_test

import (
	"net/http"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/imkit-import/imkit-import/importer"
	"github.com/imkit-import/imkit-import/internal/sandbox"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
)

// These use the upsert dialect, where taking a user for absent replaces a live token.
func liveUsers(t *testing.T, cfg sandbox.Config, count int) (w *world, file string, live kit.Users) {
	cfg.Dialect = sandbox.Upsert
	w, users := newWorld(t, cfg), kit.Invent(count)
	live = changed(users, rotate, every(1, count)...)
	w.putAll(live)
	return w, kit.CSV(users), live
}

func TestShortPagesAreFollowed(t *testing.T) {
	t.Parallel()
	w, file, live := liveUsers(t, sandbox.Config{PageSize: 30}, 200)
	o := w.must(file)
	kit.Equal(t, "counts", o.Counts(), "200 skipped")
	kit.Equal(t, "requests", o.Requests, 8)
	kit.SameUsers(t, w.Users(), live)
}

func TestLookupsThatAreTooLongAreSplitAndStaySmall(t *testing.T) {
	t.Parallel()
	for _, status := range []int{http.StatusRequestEntityTooLarge, http.StatusRequestURITooLong, http.StatusNotFound} {
		w, file, live := liveUsers(t, sandbox.Config{}, 1000)
		w.intercept(func(rw http.ResponseWriter, r *http.Request, _ string) bool {
			if len(r.RequestURI) > 1000 {
				rw.WriteHeader(status)
			}
			return len(r.RequestURI) > 1000
		})
		o := w.must(file)
		kit.Equal(t, "counts", o.Counts(), "1000 skipped")
		atMost(t, "requests", o.Requests, 23)
		kit.SameUsers(t, w.Users(), live)
	}
}

func TestLongIDsKeepTheURLShort(t *testing.T) {
	t.Parallel()
	w, users := newWorld(t, sandbox.Config{}), kit.Users{}
	for id, u := range kit.Invent(150) {
		users[strings.Repeat("語", 20)+id] = u
	}
	w.putAll(users)
	var tooLong atomic.Bool
	w.intercept(func(_ http.ResponseWriter, r *http.Request, _ string) bool {
		tooLong.CompareAndSwap(false, len("http://"+r.Host+r.RequestURI) > 7000)
		return false
	})
	o := w.must(kit.CSV(users))
	kit.Equal(t, "counts", o.Counts(), "150 skipped")
	kit.Equal(t, "requests", o.Requests, 5)
	kit.Equal(t, "a URL over 7,000 bytes", tooLong.Load(), false)
}

func TestLookupThatCannotBeTrustedStopsTheRun(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		status int
		reply  string
	}{
		"missing":            {404, "Cannot GET"},
		"refused":            {400, `{"RC":400,"error":{"code":"INVALID_QUERY"}}`},
		"ignores the filter": {200, `{"RC":0,"result":{"totalCount":1,"data":[{"_id":"someone"}]}}`},
		"counts everyone":    {200, `{"RC":0,"result":{"totalCount":900,"data":[{"_id":"u00001"}]}}`},
		"has no count":       {200, `{"RC":0,"result":{"data":[]}}`},
		"withholds users":    {200, `{"RC":0,"result":{"totalCount":1,"data":[]}}`},
		"an error as 200":    {200, `{"RC":7,"result":{"totalCount":0,"data":[]}}`},
	} {
		t.Run(name, func(t *testing.T) {
			w, file, live := liveUsers(t, sandbox.Config{}, 150)
			w.answer(c.status, c.reply, "GET")
			o := w.run(file)
			kit.Says(t, o.err, "cannot look users up", "--no-lookup", "log them out")
			kit.Equal(t, "counts", o.Counts(), "150 not_attempted")
			atMost(t, "requests", o.Requests, 2)
			kit.SameUsers(t, w.Users(), live)
		})
	}
}

func TestOneIDThatCannotBeLookedUpFailsAlone(t *testing.T) {
	t.Parallel()
	for _, status := range []int{http.StatusBadRequest, http.StatusInternalServerError} {
		w, file, live := liveUsers(t, sandbox.Config{}, 150)
		w.answer(status, "", "GET", kit.ID(42))
		o := w.must(file)
		o.expect(t, kit.ID(42), "failed LOOKUP_FAILED")
		kit.Equal(t, "counts", o.Counts(), "1 failed, 149 skipped")
		kit.SameUsers(t, w.Users(), live)
	}
}

func TestLookupsRunOnlyALittleAheadOfWrites(t *testing.T) {
	t.Parallel()
	w := newWorld(t, sandbox.Config{})
	var lookups, lead atomic.Int64
	w.intercept(func(_ http.ResponseWriter, r *http.Request, _ string) bool {
		if r.Method == http.MethodGet {
			lead.Store(max(lead.Load(), 100*lookups.Add(1)-int64(w.Counts().Writes)))
		}
		return false
	})
	w.must(kit.CSV(kit.Invent(1200)))
	atMost(t, "rows looked up and not yet written", int(lead.Load()), 480)
}

func TestUsersMadeDuringAPauseKeepTheirTokens(t *testing.T) {
	t.Parallel()
	w, users := newWorld(t, sandbox.Config{Dialect: sandbox.Upsert}), kit.Invent(100)
	live := changed(users, rotate, every(2, 100)...)
	w.opts = importer.WithLookupLife(w.opts, 900*time.Millisecond)
	w.opts.Concurrency, w.opts.State = 1, filepath.Join(t.TempDir(), "state")
	w.intercept(func(rw http.ResponseWriter, r *http.Request, _ string) bool {
		if r.Method == http.MethodGet {
			return false
		}
		w.intercept(nil)
		for _, n := range every(2, 100) {
			w.Put(kit.ID(n), live[kit.ID(n)])
		}
		rw.WriteHeader(http.StatusTooManyRequests)
		return true
	})
	o := w.must(kit.CSV(users))
	kit.Equal(t, "counts", o.Counts(), "50 created, 50 skipped")
	atMost(t, "requests", o.Requests, 60)

	w.opts.Update, w.opts.RevokeMissing = true, true
	w.must(kit.CSV(without(users, every(2, 100)...)))
	kit.SameUsers(t, w.Users(), live)
}
