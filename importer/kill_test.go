package importer_test

import (
	"net/http"
	"os"
	"sync/atomic"
	"testing"
	"testing/synctest"

	"github.com/imkit-import/imkit-import/internal/sandbox"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
)

// killAtLastWrite runs text, and puts the state back to what the disk held when the
// last write arrived. before, if not nil, sees each request ahead of the server.
//
// The run has a simulated clock, which moves only while the run waits for its rate cap.
// So a slow machine cannot bring on the commit that is made once a second.
func (w *world) killAtLastWrite(t *testing.T, text string, before func(*http.Request)) {
	var onDisk atomic.Pointer[[]byte]
	w.intercept(func(rw http.ResponseWriter, r *http.Request, _ string) bool {
		rw.Header().Set("Connection", "close") // an open connection would stop the clock
		if before != nil {
			before(r)
		}
		if r.Method != http.MethodGet {
			onDisk.Store(new(stableCopy(w.opts.State)))
		}
		return false
	})
	realCtx := w.ctx
	synctest.Test(t, func(t *testing.T) {
		w.t, w.ctx = t, t.Context()
		w.must(text)
	})
	w.t, w.ctx = t, realCtx
	w.intercept(nil)
	kit.Must(t, os.WriteFile(w.opts.State, *onDisk.Load(), 0o600))
}

// The user was somebody else's, and is deleted between the look-up and the write. The
// Create that follows makes the user ours, so the state must say so before it is sent.
func TestAUserMadeAgainJustBeforeAKillCanBeRevoked(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		users := kit.Invent(2)
		w := newNightly(t, dialect, without(users, 0))
		w.Put(kit.ID(0), sandbox.User{Token: "made-by-the-backend", Expires: kit.Expires})
		w.killAtLastWrite(t, kit.CSV(users), func(r *http.Request) {
			if r.Method == http.MethodPut {
				w.Delete(kit.ID(0))
			}
		})
		w.expectLogins(users)

		w.opts.RevokeMissing = true
		w.must(kit.CSV(without(users, 0))).expect(t, kit.ID(0), "revoked")
		kit.SameUsers(t, w.Users(), changed(users, revoke, 0))
	})
}

// The whole run takes less than a second, so only the number of writes can cause a commit.
func TestAKillMakesTheNextRunRepeatFewWrites(t *testing.T) {
	t.Parallel()
	w, users := newNightly(t, sandbox.Conflict, kit.Users{}), kit.Invent(70)
	w.opts.RatePerMinute = 6000
	w.killAtLastWrite(t, kit.CSV(users), nil)

	w.opts.RatePerMinute = 1e8
	// A commit is due after 25 writes, and up to 5 more are sent before that is noticed.
	atMost(t, "writes repeated", w.must(kit.CSV(users)).writes, 30)
	kit.SameUsers(t, w.Users(), users)
}
