package importer_test

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/imkit-import/imkit-import/importer"
	"github.com/imkit-import/imkit-import/internal/sandbox"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
)

// expectExactly wants each of users to have its own token, and no other.
func (w *world) expectExactly(users kit.Users) {
	w.t.Helper()
	for id, u := range users {
		kit.Equal(w.t, "the tokens of "+id, strings.Join(w.Tokens(id), " "), u.Token)
	}
}

func (w *world) countWithoutToken(users kit.Users) (count int) {
	for id := range users {
		if len(w.Tokens(id)) == 0 {
			count++
		}
	}
	return count
}

func TestRepairAfterTheServerWasRestored(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		backup := kit.Invent(40)
		w := newNightly(t, dialect, backup)
		w.opts.RevokeMissing, w.opts.TrustState, w.read.Map.Disabled = true, true, "off"
		users := changed(without(kit.Invent(41), 0), rotate, 2)
		file := withInactive(users, 1)
		w.must(file)
		w.putAll(backup)
		w.Delete(kit.ID(40))

		w.opts.Verify = importer.VerifyAll
		o := w.must(file)
		kit.Equal(t, "lost tokens", o.LostTokens, 2)
		kit.Equal(t, "the message names the flag", strings.Contains(o.of(kit.ID(2)), "--repair"), true)

		w.opts.Verify, w.opts.Repair = 0, true
		plan := w.plan(file)
		o = w.must(file)
		kit.Equal(t, "counts", o.Counts(), "1 created, 2 revoked, 38 updated")
		// The user who is gone is revoked too, in case the look-up is wrong.
		kit.Equal(t, "requests, and the plan's", fmt.Sprint(o.Requests, plan.Planned), "81 81")
		w.expectExactly(changed(changed(users, revoke, 0), revoke, 1))

		w.opts.Repair = false
		kit.Equal(t, "requests the night after", w.must(file).Requests, 0)
		w.opts.Repair = true
		kit.Equal(t, "the next repair", w.must(file).Counts(), "2 revoked, 39 updated")
	})
}

func TestRepairFreesTokensThatNothingShowsToHaveMoved(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		w, users := newWorld(t, sandbox.Config{Dialect: dialect}), kit.Invent(60)
		w.putAll(without(passOn(passOn(users, every(1, 30)...), 58, 59), 59))
		w.opts.Update, w.opts.Repair, w.opts.Verify, w.opts.Concurrency = true, true, importer.VerifyAll, 4
		var mu sync.Mutex
		mostRightUsersLockedOut := 0
		w.intercept(func(http.ResponseWriter, *http.Request, string) bool {
			mu.Lock()
			defer mu.Unlock()
			mostRightUsersLockedOut = max(mostRightUsersLockedOut, w.countWithoutToken(without(users, append(every(1, 30), 58, 59)...)))
			return false
		})
		o := w.must(kit.CSV(users))
		kit.Equal(t, "counts and logins", fmt.Sprint(o.Counts(), o.Verified), "1 created, 59 updated60")
		atMost(t, "writes", o.writes, 2*60+32)
		// The count is not taken in one instant, so it can see more than the four workers have.
		atMost(t, "users with the right token who were without it at once", mostRightUsersLockedOut, 8)
		w.expectExactly(users)
	})
}

func TestTheResultsAfterARowThatWaitsKeepTheirFieldsAndOrder(t *testing.T) {
	t.Parallel()
	w, users := newWorld(t, sandbox.Config{}), kit.Invent(5)
	w.putAll(passOn(users, 0, 4))
	w.opts.Update, w.opts.Repair, w.opts.Concurrency = true, true, 1
	file := changed(changed(users, func(u *sandbox.User) { u.Token = "short" }, 1), func(u *sandbox.User) { u.Token = "NULL" }, 2)
	o := w.must(kit.CSV(file))
	kit.Equal(t, "the row that waited", o.Results[0].Attempts, 3)
	weak := o.Results[1]
	kit.Equal(t, "a later row", fmt.Sprint(weak.Line, weak.Status, weak.Warnings, weak.HTTPStatus, weak.Expires.Equal(kit.Expires)), "3updated[WEAK_TOKEN] 200 true")
	o.expect(t, kit.ID(2), "invalid MISSING_TOKEN")
	w.expectExactly(without(file, 2))
}

func TestRepairGoesOnWhereItWas(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		users := kit.Invent(40)
		w := newNightly(t, dialect, users)
		w.putAll(passOn(users, 0, 39))
		w.opts.Repair = true
		kit.Equal(t, "killed", w.killAt(5, kit.CSV(users)), true)

		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		w.ctx, w.opts.Concurrency = ctx, 1
		w.intercept(func(_ http.ResponseWriter, r *http.Request, _ string) bool {
			if strings.Contains(r.URL.Path, kit.ID(30)) {
				cancel()
			}
			return false
		})
		kit.Equal(t, "error", w.run(kit.CSV(users)).err, context.Canceled)

		w.ctx = t.Context()
		o := w.must(kit.CSV(users))
		kit.Equal(t, "it says that it went on", o.RepairWasUnfinished, true)
		atMost(t, "writes for the ten who are left, with one conflict and one test", o.writes, 2*10+2)
		w.expectExactly(users)
	})
}

func TestARepairWithoutAStateLogsNoCrowdOut(t *testing.T) {
	t.Parallel()
	w, users := newWorld(t, sandbox.Config{}), kit.Invent(20)
	w.putAll(users)
	w.allow("MISSING_TOKEN")
	w.opts.Update, w.opts.Repair = true, true
	for _, logOut := range []func(*sandbox.User){revoke, expire} {
		expectRefused(t, w.run(kit.CSV(changed(users, logOut, every(1, 20)...))), "20 of 20 users", "--max-revoke")
	}
	w.expectLogins(users)
}

func TestAnOrdinaryRunTellsOfARepairThatWasKilled(t *testing.T) {
	t.Parallel()
	users := kit.Invent(5)
	w := newNightly(t, sandbox.Conflict, users)
	w.opts.Repair = true
	w.killAt(3, kit.CSV(users))
	w.opts.Repair = false
	kit.Equal(t, "told", w.must(kit.CSV(users)).RepairWasUnfinished, true)
	w.expectLogins(users)
	w.opts.Repair = true
	kit.Equal(t, "the repair starts again", w.must(kit.CSV(users)).Counts(), "5 updated")
}

func TestAtMostOneUserIsLockedOutBeforeATokenHasBeenSet(t *testing.T) {
	users := kit.Invent(30)
	for name, c := range map[string]struct {
		ask  func(*importer.Options)
		file kit.Users
	}{
		"moves":     {func(o *importer.Options) { o.Force = true }, passOn(users, every(1, 30)...)},
		"repair":    {func(o *importer.Options) { o.Repair = true }, users},
		"rotation":  {func(o *importer.Options) { o.EndOldTokens = true }, changed(users, rotate, every(1, 30)...)},
		"no lookup": {func(o *importer.Options) { o.Repair, o.NoLookup = true, true }, users},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for status, reply := range map[int]string{404: missingRoutes[404], 405: "", 400: `{"error":"INVALID_REQUEST"}`} {
				w := newNightly(t, sandbox.Conflict, users)
				c.ask(&w.opts)
				w.answer(status, reply, "PUT")
				w.run(kit.CSV(c.file))
				atMost(t, fmt.Sprint("users locked out by a ", status), w.countWithoutToken(users), 1)

				w.intercept(nil)
				w.must(kit.CSV(c.file))
				w.expectExactly(c.file)
			}
		})
	}
}

func TestMovesAreMadeWithoutTheTokenRouteOnAServerThatUpserts(t *testing.T) {
	t.Parallel()
	for _, dialect := range []sandbox.Dialect{sandbox.Upsert, sandbox.Bind} {
		users := kit.Invent(6)
		w := newNightly(t, dialect, passOn(users, every(1, 6)...))
		w.opts.Force = true
		w.answer(405, "", "PUT")
		kit.Equal(t, "counts", w.must(kit.CSV(users)).Counts(), "6 updated")
		kit.SameUsers(t, w.Users(), users)
		w.expectExactly(users)
	}
}

func TestRepairDoesNotTrustTheStateForAFileOfProfiles(t *testing.T) {
	t.Parallel()
	users := changed(kit.Invent(3), revoke, 0, 1, 2)
	w := newNightly(t, sandbox.Conflict, kit.Users{})
	w.read.Map.Token, w.opts.TrustState = "-", true
	w.must(kit.CSV(users))
	w.Delete(kit.ID(0))

	w.opts.Repair = true
	kit.Equal(t, "counts", w.must(kit.CSV(users)).Counts(), "1 created, 2 unchanged")
	kit.SameUsers(t, w.Users(), users)
}
