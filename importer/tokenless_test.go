package importer_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/imkit-import/imkit-import/importer"
	"github.com/imkit-import/imkit-import/internal/sandbox"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
)

func TestUsersWithoutALogin(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		for _, trusted := range []bool{false, true} {
			users := kit.Invent(30)
			w := newNightly(t, dialect, kit.Users{})
			w.allow("MISSING_TOKEN")
			w.opts.TrustState, w.opts.MaxReturn = trusted, "0"
			file := changed(users, revoke, every(1, 10)...)
			plan, o := w.plan(kit.CSV(file)), w.must(kit.CSV(file))
			kit.Equal(t, "counts, requests and the plan's", fmt.Sprint(o.Counts(), o.Requests, plan.Planned), "30 created22 22")
			kit.SameUsers(t, w.Users(), file)

			// One gets a token, and two log out.
			file = changed(changed(changed(users, revoke, every(1, 10)[1:]...), revoke, 20, 21), rename, 21)
			w.must(kit.CSV(changed(changed(users, revoke, every(1, 10)[1:]...), revoke, 20))).
				expect(t, kit.ID(20), "unchanged: the token sent earlier still works until 2131-06-30T12:00:00Z; to end it, run with --revoke-missing")
			w.expectLogins(without(users, every(1, 10)[1:]...))

			w.opts.RevokeMissing = true
			expectRefused(t, w.run(kit.CSV(changed(users, revoke, every(1, 30)...))), "21 of 21 users are without a token in the file")
			kit.Equal(t, "the plan", w.plan(kit.CSV(file)).Counts(), "28 unchanged, 2 would_revoke")
			o = w.must(kit.CSV(file))
			kit.Equal(t, "effects", o.effectCounts(), "2 lost logins")
			kit.Equal(t, "the result", o.of(kit.ID(21)), "revoked: the row has no token; also written: nickname")
			kit.SameUsers(t, w.Users(), file)
			kit.Equal(t, "writes the night after", w.must(kit.CSV(file)).writes, 0)

			// The old token is a return. A new one is an ordinary login.
			expectRefused(t, w.run(kit.CSV(changed(file, func(u *sandbox.User) { *u = users[kit.ID(20)] }, 20))), "--max-return")
			file[kit.ID(20)] = changed(users, rotate, 20)[kit.ID(20)]
			w.must(kit.CSV(file))
			w.expectExactly(file)
		}
	})
}

func TestARowWithoutATokenEndsNoTokenOfTheBackends(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		w, users := newNightly(t, dialect, kit.Users{}), kit.Invent(2)
		w.putAll(users)
		w.allow("MISSING_TOKEN")
		w.opts.RevokeMissing = true
		for range 2 {
			kit.Equal(t, "counts", w.must(kit.CSV(changed(users, revoke, 0, 1))).Counts(), "2 unchanged")
		}
		kit.SameUsers(t, w.Users(), users)
	})
}

func TestAKillAmongRowsWithoutATokenLosesNothing(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		for write := range int64(3) {
			w := newNightly(t, dialect, kit.Invent(2))
			w.allow("MISSING_TOKEN")
			w.opts.RevokeMissing, w.opts.TrustState, w.opts.MaxRevoke = true, true, "100%"
			file := changed(kit.Invent(110), revoke, every(1, 110)...)
			kit.Equal(t, "killed", w.killAt(write+1, kit.CSV(file)), true)
			w.must(kit.CSV(file))
			kit.SameUsers(t, w.Users(), file)
			kit.Equal(t, "requests the night after", w.must(kit.CSV(file)).Requests, 0)
		}
	})
}

func TestAFileOfProfilesTouchesNoToken(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		old, file := kit.Invent(5), changed(changed(kit.Invent(300), rename, 0), rotate, 1)
		w := newNightly(t, dialect, old)
		w.read.Map.Token = "-"
		want := changed(kit.Invent(300), revoke, every(1, 300)[5:]...)

		w.opts.Update, w.opts.Mode = false, importer.DryRun
		estimate := w.must(kit.CSV(file)).Planned
		w.opts.Mode = importer.Import
		o := w.must(kit.CSV(file))
		// The plan looks up the ids that are new to the state, which a dry run cannot know.
		kit.Equal(t, "counts, requests and the estimate", fmt.Sprint(o.Counts(), o.Requests, estimate), "295 created, 5 skipped9 6")
		kit.SameUsers(t, w.Users(), want)

		w.opts.Update, w.opts.RevokeMissing, w.opts.Repair = true, true, true
		kit.Equal(t, "counts", w.must(kit.CSV(file)).Counts(), "299 unchanged, 1 updated")
		kit.SameUsers(t, w.Users(), changed(want, rename, 0))

		w.read.Map.Token, w.opts.Repair = "", false
		kit.Equal(t, "writes for the tokens that were sent before", w.must(kit.CSV(changed(old, rename, 0))+withoutHeader(kit.CSV(kit.Invent(300)), 5)).writes, 295)
	})
}

// withoutHeader also drops the first rows of a CSV text.
func withoutHeader(text string, rows int) string {
	return strings.SplitN(text, "\n", rows+2)[rows+1]
}

func TestUnderSkipABatchChangesNoUserMadeDuringAPause(t *testing.T) {
	t.Parallel()
	w, users := newWorld(t, sandbox.Config{}), changed(kit.Invent(10), revoke, every(1, 10)...)
	live := changed(users, chooseName, 3)
	w.read.Map.Token = "-"
	w.opts = importer.WithLookupLife(w.opts, 900*time.Millisecond)
	w.intercept(func(rw http.ResponseWriter, r *http.Request, _ string) bool {
		if r.Method == http.MethodGet {
			return false
		}
		w.intercept(nil)
		w.Put(kit.ID(3), live[kit.ID(3)])
		rw.WriteHeader(http.StatusTooManyRequests)
		return true
	})
	kit.Equal(t, "counts", w.must(kit.CSV(users)).Counts(), "9 created, 1 skipped")
	kit.SameUsers(t, w.Users(), live)
}

func TestWithoutALookUpNoUserIsCreatedByBatch(t *testing.T) {
	t.Parallel()
	w, users := newWorld(t, sandbox.Config{}), kit.Invent(1)
	w.putAll(users)
	w.read.Map.Token, w.opts.NoLookup = "-", true
	w.must(kit.CSV(changed(users, rename, 0))).expect(t, kit.ID(0), "failed LOOKUP_FAILED")
	kit.SameUsers(t, w.Users(), users)
}

func TestATokenWithoutAnExpiryNeverExpires(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		const file = "_id,token,expirationDate\na,secret-without-an-expiry,NULL\n"
		w := newNightly(t, dialect, kit.Users{})
		w.allow("MISSING_EXPIRY")
		w.must(file)
		kit.Equal(t, "who logs in", w.LogsInAs("secret-without-an-expiry"), "a")
		kit.Equal(t, "the year", w.Users()["a"].Expires.Year(), 9999)
		kit.Equal(t, "writes the night after", w.must(file).writes, 0)
	})
}

func TestAUserWhoCouldNotBeMadeAgainIsNotTrustedToExist(t *testing.T) {
	t.Parallel()
	users := kit.Users{"a": {Token: "the-secret-of-user-a", Expires: kit.Expires}}
	w := newNightly(t, sandbox.Conflict, users)
	w.allow("MISSING_TOKEN")
	w.opts.RevokeMissing, w.opts.TrustState = true, true
	w.Delete("a")
	file := kit.CSV(kit.Users{"a": {}})
	w.answer(400, `{"error":"INVALID_REQUEST"}`, "POST")
	w.must(file).expect(t, "a", "failed")

	w.intercept(nil)
	w.must(file).expect(t, "a", "created")
	kit.SameUsers(t, w.Users(), kit.Users{"a": {}})
	kit.Equal(t, "requests the night after", w.must(file).Requests, 0)
}
