package importer_test

import (
	"bytes"
	"context"
	"net/http"
	"net/http/httptest"
	"os"
	"sync/atomic"
	"testing"

	"github.com/imkit-import/imkit-import/importer"
	"github.com/imkit-import/imkit-import/internal/sandbox"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
)

// killAt runs text until its nth write has arrived, and puts the state back to what
// the disk held then, as kill -9 would leave it. It reports whether the run got that far.
func (w *world) killAt(nth int64, text string) bool {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	var writes atomic.Int64
	onDisk := make(chan []byte, 1)
	w.intercept(func(rw http.ResponseWriter, r *http.Request, _ string) bool {
		if r.Method == http.MethodGet || writes.Add(1) < nth {
			return false
		}
		if ctx.Err() == nil {
			cancel()
			onDisk <- stableCopy(w.opts.State)
			w.Server.ServeHTTP(httptest.NewRecorder(), r)
		}
		sandbox.Reset(rw, r)
		return true
	})
	ctxBefore, optsBefore := w.ctx, w.opts
	w.ctx, w.opts = ctx, importer.WithoutGrace(w.opts)
	w.opts.Concurrency = 1
	w.run(text)
	w.ctx, w.opts = ctxBefore, optsBefore
	w.intercept(nil)
	if len(onDisk) == 0 {
		return false
	}
	kit.Must(w.t, os.WriteFile(w.opts.State, <-onDisk, 0o600))
	return true
}

// stableCopy reads a file that may be in the middle of a commit.
func stableCopy(path string) (data []byte) {
	for {
		again, _ := os.ReadFile(path)
		if bytes.Equal(again, data) {
			return data
		}
		data = again
	}
}

func TestAfterAKillEveryUserThatWeMayHaveWrittenIsRevoked(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		users, keep := kit.Invent(90), kit.CSV(kit.Users{"kept": {Token: "secret-of-the-one-kept", Expires: kit.Expires}})
		revokeAll := func(w *world) outcome {
			w.opts.Update, w.opts.RevokeMissing, w.opts.MaxRevoke = true, true, "100%"
			o := w.must(keep)
			w.Delete("kept")
			return o
		}

		// They were there before us, and the kill came at the first write.
		w := newNightly(t, dialect, kit.Users{})
		theirs := changed(users, rotate, every(1, 90)...)
		w.putAll(theirs)
		w.killAt(1, kit.CSV(users))
		kit.Equal(t, "counts", revokeAll(w).Counts(), "1 created, 90 revoked")
		kit.SameUsers(t, w.Users(), changed(users, revoke, every(1, 90)...))

		// We created them, and the same command then skips them.
		w = newNightly(t, dialect, kit.Users{})
		w.opts.Update = false
		w.killAt(27, kit.CSV(users))
		kit.Equal(t, "counts", w.must(kit.CSV(users)).Counts(), "63 created, 27 skipped")
		revokeAll(w)
		kit.SameUsers(t, w.Users(), changed(users, revoke, every(1, 90)...))
	})
}

func TestMarksRunOnlyALittleAheadOfWrites(t *testing.T) {
	t.Parallel()
	w, users := newNightly(t, sandbox.Conflict, kit.Users{}), kit.Invent(200)
	w.opts.RatePerMinute = importer.DefaultOptions().RatePerMinute
	w.killAt(3, kit.CSV(users))
	w.opts.RevokeMissing, w.opts.MaxRevoke, w.opts.RatePerMinute = true, "100%", 1e8
	atMost(t, "users that count as ours", len(w.plan(kit.CSV(users, kit.ID(199))).Results)-1, 45)
}

func TestAnOldExportPutsNoExpiredTokenOverALiveOne(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		users := kit.Invent(3)
		w := newNightly(t, dialect, users)
		file := changed(changed(users, expire, 0, 1), rotate, 0)
		for _, o := range []outcome{w.plan(kit.CSV(file)), w.must(kit.CSV(file))} {
			o.expect(t, kit.ID(0), "invalid STALE_TOKEN: this token has expired; the token sent earlier still works until 2131-06-30T12:00:00Z")
		}
		kit.SameUsers(t, w.Users(), changed(users, expire, 1)) // the same token is a logout

		w.opts.Allow = "STALE_TOKEN"
		w.must(kit.CSV(file)).expect(t, kit.ID(0), "updated: token, expiry")
		kit.SameUsers(t, w.Users(), file)
	})
}

func TestAnInvalidRowSaysThatItsEarlierTokenStillWorks(t *testing.T) {
	t.Parallel()
	users := kit.Invent(3)
	w := newNightly(t, sandbox.Conflict, changed(without(users, 2), expire, 1))
	o := w.must(kit.CSV(changed(users, func(u *sandbox.User) { u.Token = "NULL" }, 0, 1, 2)))
	const clause = "; the token sent earlier still works until 2131-06-30T12:00:00Z; to end it, remove the row and run with --revoke-missing"
	kit.Equal(t, "a live token", o.of(kit.ID(0)), o.of(kit.ID(1))+clause)
	kit.Equal(t, "an expired one reads as none", o.of(kit.ID(1)), o.of(kit.ID(2)))

	w.opts.RevokeMissing = true
	w.must(kit.CSV(without(users, 0)))
	kit.SameUsers(t, w.Users(), changed(users, revoke, 0))
}

func TestAGarbledNameNeverReplacesTheServers(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		for _, noLookup := range []bool{false, true} {
			users := kit.Invent(2)
			w := newNightly(t, dialect, users)
			w.opts.NoLookup = noLookup
			want := changed(changed(users, rotate, 0), func(u *sandbox.User) { u.AvatarURL += "2" }, 1)
			w.must(kit.CSV(changed(want, func(u *sandbox.User) { u.Nickname = "?? ??" }, 0, 1)))
			kit.SameUsers(t, w.Users(), want)
		}
	})
}
