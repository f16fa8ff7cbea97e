package importer_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/imkit-import/imkit-import/importer"
	"github.com/imkit-import/imkit-import/internal/sandbox"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
)

// passOn gives each of the users ns the token of the next.
func passOn(users kit.Users, ns ...int) kit.Users {
	moved := users
	for i, n := range ns {
		moved = changed(moved, func(u *sandbox.User) { u.Token = users[kit.ID(ns[(i+1)%len(ns)])].Token }, n)
	}
	return moved
}

// expectLogins wants each token of users to be owned by its own user, and by no other.
func (w *world) expectLogins(users kit.Users) {
	w.t.Helper()
	owners := map[string]string{}
	for id, u := range users {
		kit.Equal(w.t, "who logs in with the token of "+id, w.LogsInAs(u.Token), id)
		owners[u.Token] = id
	}
	for id := range w.Users() {
		for _, token := range w.Tokens(id) {
			kit.Equal(w.t, "whose token "+id+" holds", cmp.Or(owners[token], id), id)
		}
	}
}

func expectRefused(t *testing.T, o outcome, words ...string) {
	t.Helper()
	kit.Says(t, o.err, words...)
	kit.Equal(t, "a guard", errors.Is(o.err, importer.ErrGuard), true)
	kit.Equal(t, "writes", o.writes, 0)
}

func TestTokensThatChangeHandsAreRefused(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		users := kit.Invent(10)
		w := newNightly(t, dialect, users)
		file := kit.CSV(changed(passOn(users, 1, 2, 3, 4, 5, 6), rotate, 9))
		for _, w.opts.Update = range []bool{true, false} {
			for _, o := range []outcome{w.plan(file), w.run(file)} {
				expectRefused(t, o, "TOKEN_MOVED: 6 tokens", "(lines 3, 4, 5, 6, 7, and 1 more)", "--plan", "--force")
				o.expect(t, kit.ID(1), "not_attempted TOKEN_MOVED: this token was sent to the user u00002")
			}
		}
		kit.SameUsers(t, w.Users(), users)
	})
}

func TestSwapsAndCyclesAreRepairedInOneRun(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		for _, trusted := range []bool{false, true} {
			users := kit.Invent(120)
			w := newNightly(t, dialect, passOn(passOn(users, 0, 1), every(1, 100)[2:]...))
			w.opts.Allow, w.opts.TrustState, w.opts.EndOldTokens = "TOKEN_MOVED", trusted, trusted
			plan, o := w.plan(kit.CSV(users)), w.must(kit.CSV(users))
			kit.Equal(t, "the plan", fmt.Sprint(plan.Counts(), plan.Planned), fmt.Sprint("20 unchanged, 100 would_update", o.Requests))
			// One more write shows that a token can be set.
			kit.Equal(t, "counts, writes and attempts", fmt.Sprint(o.Counts(), o.writes, o.Results[99].Attempts), "20 unchanged, 100 updated201 2")
			w.expectLogins(users)
			w.opts.Allow = ""
			kit.Equal(t, "writes the night after", w.must(kit.CSV(users)).writes, 0)
		}
	})
}

func TestAKillAmongMovesIsRepairedByTheNextRun(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		for write := range int64(6) {
			users := kit.Invent(3)
			w := newNightly(t, dialect, passOn(users, 0, 1, 2))
			w.opts.Allow = "TOKEN_MOVED"
			kit.Equal(t, "killed", w.killAt(write+1, kit.CSV(users)), true)
			w.must(kit.CSV(users))
			w.expectLogins(users)
		}
	})
}

func TestAUserLeftWithoutATokenIsToldSo(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		users := kit.Invent(4)
		w := newNightly(t, dialect, passOn(passOn(users, 0, 1), 2, 3))
		w.opts.Allow = "TOKEN_MOVED"
		w.opts.Concurrency = 1 // User 0 must go first: a later old owner whose token cannot be set is not locked out.
		w.answer(400, `{"error":"INVALID_REQUEST"}`, "PUT", kit.ID(0))
		o := w.must(kit.CSV(changed(users, func(u *sandbox.User) { u.Token = "NULL" }, 2)))
		const told = "failed LEFT_WITHOUT_TOKEN: the user cannot log in, since the old tokens were ended and no new one was set ("
		o.expect(t, kit.ID(0), told+"INVALID_REQUEST")
		o.expect(t, kit.ID(2), told+"MISSING_TOKEN")
		kit.Equal(t, "their tokens", len(w.Tokens(kit.ID(0)))+len(w.Tokens(kit.ID(2))), 0)

		w.intercept(nil)
		w.must(kit.CSV(users))
		w.expectLogins(users)
	})
}

func TestATokenThatCouldNotBeFreedIsNotHandedOn(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		users := kit.Invent(2)
		w := newNightly(t, dialect, users)
		w.opts.Allow = "TOKEN_MOVED"
		w.answer(400, `{"error":"INVALID_REQUEST"}`, "DELETE")
		file := changed(passOn(users, 0, 1), rotate, 0)
		w.must(kit.CSV(file)).expect(t, kit.ID(1), "failed TOKEN_MOVED: the user u00000 may still have this token")
		kit.Equal(t, "the receiver's token", w.Users()[kit.ID(1)].Token, users[kit.ID(1)].Token)

		w.intercept(nil)
		w.must(kit.CSV(file))
		w.expectLogins(file)
	})
}

func TestAnIDRenamedWithItsToken(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		users := kit.Invent(10)
		file := without(users, 0)
		file["renamed"] = users[kit.ID(0)]
		for _, flag := range []func(*importer.Options){
			func(o *importer.Options) { o.RevokeMissing = true }, func(o *importer.Options) { o.Allow = "TOKEN_MOVED" },
		} {
			w := newNightly(t, dialect, users)
			expectRefused(t, w.run(kit.CSV(file)), "TOKEN_MOVED: 1 token", "(line 2)")
			flag(&w.opts)
			kit.Equal(t, "counts", w.must(kit.CSV(file)).Counts(), "1 created, 1 revoked, 9 unchanged")
			w.expectLogins(file)
			kit.Equal(t, "the night after", w.must(kit.CSV(file)).Counts(), "10 unchanged")
		}
	})
}

// On one kind of server, a token that was replaced still logs in as its old owner.
func TestAReplacedTokenIsStillTraced(t *testing.T) {
	t.Parallel()
	users := kit.Invent(2)
	w := newNightly(t, sandbox.Bind, passOn(users, 0, 1))
	w.must(kit.CSV(changed(users, rotate, 0, 1)))
	expectRefused(t, w.run(kit.CSV(users)), "TOKEN_MOVED")
	w.opts.Allow = "TOKEN_MOVED"
	w.must(kit.CSV(users))
	w.expectLogins(users)
}

func TestMaxReplace(t *testing.T) {
	t.Parallel()
	users := kit.Invent(20)
	w := newNightly(t, sandbox.Upsert, kit.Users{})
	w.putAll(changed(without(users, every(1, 18)...), rotate, 18, 19))
	w.opts.Update = false
	w.must(kit.CSV(users))
	held := w.Users()

	// Three new tokens and two skipped users count; a new expiry and a new user do not.
	file := changed(changed(kit.Invent(21), rotate, 0, 1, 2), expire, 3)
	w.opts.Update, w.opts.MaxReplace = true, "20%"
	expectRefused(t, w.plan(kit.CSV(file)), "5 of the 20 users")
	expectRefused(t, w.run(kit.CSV(file)), "5 of the 20 users", "--max-replace 20% allows 4", "--force")
	kit.Equal(t, "why the last is listed", w.plan(kit.CSV(file)).effect("gets_another_token").Users[4].Why, "skipped before, so this tool never set the present token")
	kit.SameUsers(t, w.Users(), held)
	w.opts.MaxReplace = "5"
	w.must(kit.CSV(file))
	kit.SameUsers(t, w.Users(), file)
}

func TestEndOldTokensLeavesExactlyOne(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		for _, noLookup := range []bool{false, true} {
			users := kit.Invent(2)
			w := newNightly(t, dialect, users)
			users = changed(users, rotate, 0)
			w.must(kit.CSV(users))
			w.opts.EndOldTokens = true
			users = changed(changed(users, rotate, 0), func(u *sandbox.User) { u.Expires = u.Expires.Add(time.Hour) }, 1)
			plan := w.plan(kit.CSV(users))
			w.opts.NoLookup = noLookup
			o := w.must(kit.CSV(users))
			if !noLookup {
				kit.Equal(t, "writes, requests and the plan's", fmt.Sprint(o.writes, o.Requests, plan.Planned), "3 4 4")
			}
			for id, u := range users {
				kit.Equal(t, "the tokens of "+id, strings.Join(w.Tokens(id), " "), u.Token)
			}
		}
	})
}

func TestAnInterruptLeavesNobodyBetweenTwoTokens(t *testing.T) {
	t.Parallel()
	w, users := newNightly(t, sandbox.Bind, kit.Invent(100)), changed(kit.Invent(100), rotate, every(1, 100)...)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	w.ctx, w.opts.EndOldTokens, w.opts.RatePerMinute = ctx, true, 6000
	w.intercept(func(_ http.ResponseWriter, r *http.Request, _ string) bool {
		if r.Method == http.MethodDelete && strings.Contains(r.URL.Path, kit.ID(20)) {
			cancel()
		}
		return false
	})
	o := w.run(kit.CSV(users))
	kit.Equal(t, "error", o.err, context.Canceled)
	o.expect(t, kit.ID(20), "updated")
	o.expect(t, kit.ID(99), "not_attempted")
	for id := range users {
		kit.Equal(t, "the tokens of "+id, len(w.Tokens(id)), 1)
	}
}

func TestEndOldTokensWithoutALookUpOrAState(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		w, users := newWorld(t, sandbox.Config{Dialect: dialect}), kit.Invent(2)
		w.putAll(changed(without(users, 1), rotate, 0))
		w.opts.Update, w.opts.NoLookup, w.opts.EndOldTokens = true, true, true
		w.must(kit.CSV(users))
		for id, u := range users {
			kit.Equal(t, "the tokens of "+id, strings.Join(w.Tokens(id), " "), u.Token)
		}
	})
}

func TestAllowingMovesDoesNotLetStaleTokensThrough(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		old, users := kit.Invent(2), changed(kit.Invent(2), rotate, 0, 1)
		w := newNightly(t, dialect, old)
		w.must(kit.CSV(users))
		w.opts.Allow = "TOKEN_MOVED"
		o := w.must(kit.CSV(changed(passOn(old, 0, 1), expire, 0, 1)))
		kit.Equal(t, "counts and writes", fmt.Sprint(o.Counts(), o.writes), "2 invalid0")

		// Here the live token that 0 has is not its own, so its expired one is right.
		file := changed(passOn(users, 0, 1), expire, 0)
		kit.Equal(t, "counts", w.must(kit.CSV(file)).Counts(), "2 updated")
		kit.SameUsers(t, w.Users(), file)
		w.expectLogins(without(file, 0))
	})
}

// skippedWithSwappedTokens is a world whose two users hold each other's token, and whose
// state has only seen them skipped.
func skippedWithSwappedTokens(t *testing.T, dialect sandbox.Dialect) (*world, kit.Users) {
	w, users := newNightly(t, dialect, kit.Users{}), kit.Invent(2)
	w.putAll(passOn(users, 0, 1))
	w.opts.Update = false
	w.must(kit.CSV(users))
	return w, users
}

// The second old owner is given a token as a test, and then cannot be revoked.
func TestAHolderWhoseTokensCouldNotBeEndedIsTriedAgain(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		w, users := skippedWithSwappedTokens(t, dialect)
		w.opts.Update, w.opts.Allow, w.opts.Concurrency = true, "TOKEN_MOVED", 1
		w.answer(400, `{"error":"INVALID_REQUEST"}`, "DELETE", kit.ID(1))
		w.must(kit.CSV(users)).expect(t, kit.ID(1), "failed LEFT_WITHOUT_TOKEN")
		w.intercept(nil)
		w.must(kit.CSV(users))
		w.expectExactly(users)
	})
}

func TestSwappedUsersWhoWereSkippedAreRepaired(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		w, users := skippedWithSwappedTokens(t, dialect)

		// Neither a refusal nor a limit may hide that the old tokens still work.
		w.opts.Update, w.opts.Allow, w.opts.Limit = true, "TOKEN_MOVED", 2
		kit.Equal(t, "with a limit", w.must(kit.CSV(users)).Counts(), "2 not_attempted")
		w.opts.Limit, w.opts.Concurrency = 0, 1
		w.answer(400, `{"error":"INVALID_REQUEST"}`, "DELETE", kit.ID(0))
		w.must(kit.CSV(users)).expect(t, kit.ID(0), "failed INVALID_REQUEST")
		w.intercept(nil)
		w.must(kit.CSV(users))
		w.expectLogins(users)
	})
}
