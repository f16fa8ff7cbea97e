package importer_test

import (
	"context"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/imkit-import/imkit-import/internal/sandbox"
	"github.com/imkit-import/imkit-import/internal/state"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
)

// These tests are about what the state assumes when it cannot be sure.

// editState changes the state between two runs.
func (w *world) editState(edit func(*state.Store)) {
	store, err := state.Open(w.opts.State, w.opts.URL)
	kit.Must(w.t, err)
	edit(store)
	kit.Must(w.t, store.Close())
}

// failOnce answers the first request with this method by fail.
func (w *world) failOnce(method string, fail http.HandlerFunc) {
	w.intercept(func(rw http.ResponseWriter, r *http.Request, _ string) bool {
		if r.Method != method {
			return false
		}
		w.intercept(nil)
		fail(rw, r)
		return true
	})
}

func badGateway(rw http.ResponseWriter, _ *http.Request) { rw.WriteHeader(http.StatusBadGateway) }

// stopAt runs text, and interrupts it when a request's method and path hold match.
func (w *world) stopAt(match, text string) outcome {
	ctx, cancel := context.WithCancel(w.ctx)
	defer cancel()
	defer func(before context.Context) { w.ctx = before }(w.ctx)
	defer w.intercept(nil)
	w.ctx = ctx
	w.intercept(func(_ http.ResponseWriter, r *http.Request, _ string) bool {
		if strings.Contains(r.Method+" "+r.URL.Path, match) {
			cancel()
		}
		return false
	})
	o := w.run(text)
	kit.Equal(w.t, "error", o.err, context.Canceled)
	return o
}

func TestATokenThatMayHaveBeenSentIsRevokedOnLeaving(t *testing.T) {
	users := kit.Invent(2)
	for name, send := range map[string]func(*world){
		"a kill": func(w *world) { w.killAt(1, kit.CSV(users)) },
		"a lost reply without a look-up": func(w *world) {
			w.opts.Update, w.opts.NoLookup = false, true
			w.failOnce(http.MethodPost, badGateway)
			w.must(kit.CSV(users, kit.ID(0))).expect(w.t, kit.ID(0), "failed OUTCOME_UNKNOWN")
		},
		"a kill before an upgrade": func(w *world) {
			w.putAll(users)
			w.editState(func(store *state.Store) {
				entry := store.TokenEntry(users[kit.ID(0)].Token, kit.Expires)
				entry.InDoubt = true
				store.Put(kit.ID(0), entry)
			})
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w := newNightly(t, sandbox.Conflict, without(users, 0))
			w.putAll(changed(users, rotate, 0))
			send(w)
			w.opts.Update, w.opts.RevokeMissing = true, true
			w.must(kit.CSV(without(users, 0))).expect(t, kit.ID(0), "revoked")
			kit.SameUsers(t, w.Users(), changed(users, revoke, 0))
		})
	}
}

func TestARevokeThatIsAppliedLateIsHealed(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		users := changed(kit.Invent(2), rotate, 0)
		w := newNightly(t, dialect, kit.Invent(2))
		w.opts.EndOldTokens = true
		late := make(chan *http.Request, 1)
		w.failOnce(http.MethodDelete, func(rw http.ResponseWriter, r *http.Request) {
			late <- r
			badGateway(rw, r)
		})
		w.must(kit.CSV(users)).expect(t, kit.ID(0), "updated")
		w.Server.ServeHTTP(httptest.NewRecorder(), <-late)
		kit.Equal(t, "users without a token", w.countWithoutToken(users), 1)

		w.must(kit.CSV(users))
		w.expectExactly(users)
		kit.Equal(t, "writes the night after", w.must(kit.CSV(users)).writes, 0)
	})
}

func TestALostReplyOverwritesNoNameThatAUserChose(t *testing.T) {
	t.Parallel()
	users := kit.Invent(1)
	for name, loseReply := range map[string]func(*world){
		"a 502":  func(w *world) { w.failOnce(http.MethodPost, badGateway) },
		"a kill": func(w *world) { w.killAt(1, kit.CSV(users)) },
	} {
		w := newNightly(t, sandbox.Conflict, users)
		w.putAll(changed(users, chooseName, 0))
		w.opts.NoLookup, w.opts.UpdateProfile = true, "on-change"
		loseReply(w)
		for range 2 {
			w.must(kit.CSV(users))
			kit.Equal(t, name, w.Users()[kit.ID(0)], changed(users, chooseName, 0)[kit.ID(0)])
		}
	}
}

func TestARevokedUserIsRememberedForAYear(t *testing.T) {
	t.Parallel()
	users := kit.Invent(20)
	w := newNightly(t, sandbox.Conflict, users)
	w.opts.RevokeMissing = true
	w.must(kit.CSV(changed(users, expire, 0)))
	for range 3 {
		w.must(kit.CSV(without(users, 0)))
	}
	crossed := kit.CSV(changed(without(users, 0), withTokenOf(users, 0), 1))
	expectRefused(t, w.run(crossed), "TOKEN_MOVED")

	w.editState(func(store *state.Store) {
		entry, _, err := store.Get(kit.ID(0))
		kit.Must(t, err)
		entry.EarlierExpires = time.Now().AddDate(-1, 0, -2).UnixMilli()
		store.Put(kit.ID(0), entry)
	})
	w.must(kit.CSV(without(users, 0)))
	w.editState(func(store *state.Store) {
		_, known, err := store.Get(kit.ID(0))
		kit.Must(t, err)
		kit.Equal(t, "known after a year", known, false)
	})
}

func TestATokenThatWasEndedToMakeRoomDoesNotGoBack(t *testing.T) {
	t.Parallel()
	users := kit.Invent(20)
	w := newNightly(t, sandbox.Conflict, users)
	w.putAll(passOn(users, every(1, 20)...))
	w.opts.Repair, w.opts.MaxReturn, w.opts.Concurrency = true, "0", 1
	w.stopAt(kit.ID(10), kit.CSV(users))
	kit.Equal(t, "some are locked out", w.countWithoutToken(users) > 0, true)

	kit.Equal(t, "effects", w.must(kit.CSV(users)).effectCounts(), "")
	w.expectExactly(users)
}
