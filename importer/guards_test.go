package importer_test

import (
	"fmt"
	"maps"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/imkit-import/imkit-import/internal/sandbox"
	"github.com/imkit-import/imkit-import/internal/state"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
	"github.com/imkit-import/imkit-import/source"
)

// effectCounts lists the effects that occur, as in "2 lost logins, 1 new user".
func (o outcome) effectCounts() string {
	var counts []string
	for _, effect := range o.effects {
		if effect.Count > 0 {
			counts = append(counts, effect.String())
		}
	}
	return strings.Join(counts, ", ")
}

func withTokenOf(users kit.Users, n int) func(*sandbox.User) {
	return func(u *sandbox.User) { u.Token = users[kit.ID(n)].Token }
}

func TestAnEndedTokenStillShowsWhoseItWas(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		users := kit.Invent(20)
		w := newNightly(t, dialect, users)
		w.opts.RevokeMissing, w.opts.EndOldTokens = true, true
		leaversToken := changed(without(users, 0), withTokenOf(users, 0), 5)
		expectRefused(t, w.run(kit.CSV(leaversToken)), "TOKEN_MOVED: 1 token")

		right := changed(without(users, 0), rotate, 1)
		w.must(kit.CSV(right))
		for _, n := range []int{0, 1} {
			o := w.run(kit.CSV(changed(right, withTokenOf(users, n), 5)))
			expectRefused(t, o, "TOKEN_MOVED: 1 token", "would cause 1 crossed token, 1 replaced token", "The last good run was", "--plan", "--force")
			kit.Equal(t, "why", o.effect("crosses").Users[0].Why, "given the token of the user "+kit.ID(n))
			kit.Equal(t, "who logs in with it", w.LogsInAs(users[kit.ID(n)].Token), "")
		}

		// A new id may take the token of a user who was revoked.
		right["renamed"] = users[kit.ID(0)]
		w.must(kit.CSV(right))
		w.expectLogins(right)
	})
}

func TestAForcedMoveSettlesWhoseTheTokenIs(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		users := kit.Invent(20)
		w := newNightly(t, dialect, users)
		w.opts.RevokeMissing = true
		w.must(kit.CSV(without(users, 0)))
		moved := changed(changed(without(users, 0), withTokenOf(users, 0), 1), withTokenOf(users, 1), 2)
		w.opts.Force = true
		kit.Equal(t, "what was passed", w.must(kit.CSV(moved)).Forced, "TOKEN_MOVED: 2 tokens in the file belong to other users (lines 2, 3)")
		w.expectLogins(moved)

		w.opts.Force = false
		w.must(kit.CSV(without(moved, 1, 2)))
		w.must(kit.CSV(moved))
		w.expectLogins(moved)
	})
}

func TestForceEndsNoTokenWhileExistingUsersAreSkipped(t *testing.T) {
	t.Parallel()
	users := kit.Invent(3)
	w := newNightly(t, sandbox.Bind, without(users, 2))
	file := kit.CSV(passOn(users, 1, 2))
	w.opts.Update = false
	expectRefused(t, w.run(file), "--force --on-conflict update")
	w.opts.Force = true
	w.must(file).expect(t, kit.ID(2), "not_attempted TOKEN_MOVED")
	kit.SameUsers(t, w.Users(), without(users, 2))
}

func TestASlippedColumnOfJWTsWritesNothing(t *testing.T) {
	t.Parallel()
	users := kit.Invent(20)
	for id := range users {
		kit.Change(users, id, func(u *sandbox.User) { u.Token = kit.JWT(fmt.Sprintf(`{"sub":%q}`, id)) })
	}
	w := newNightly(t, sandbox.Bind, users)
	w.opts.RevokeMissing = true
	file := passOn(without(users, 19), every(1, 17)...)
	expectRefused(t, w.run(kit.CSV(file)), "TOKEN_MOVED: 17 tokens")

	w.opts.Force = true
	kit.Equal(t, "counts", w.must(kit.CSV(file)).Counts(), "17 invalid, 1 revoked, 2 unchanged")
	w.expectLogins(without(users, 19))
}

func TestAnOldExportIsRefused(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		old := kit.Invent(40)
		w := newNightly(t, dialect, old)
		w.opts.RevokeMissing, w.opts.MaxReturn, w.read.Map.Disabled = true, "5%", "off"
		now := changed(without(old, 0), rotate, 2)
		w.must(withInactive(now, 1))
		held := w.Users()

		o := w.run(withInactive(old))
		expectRefused(t, o, "3 users would get back a login", "--max-return 5% allows 2")
		kit.Equal(t, "effects", o.effectCounts(), "3 returning logins, 1 replaced token")
		kit.SameUsers(t, w.Users(), held)

		w.must(withInactive(changed(old, rotate, 2)))
		w.expectLogins(changed(old, rotate, 2))
	})
}

func TestExpiriesInThePastCountAsLostLogins(t *testing.T) {
	t.Parallel()
	users := kit.Invent(20)
	w := newNightly(t, sandbox.Conflict, users)
	expectRefused(t, w.run(kit.CSV(changed(users, expire, every(1, 20)...))), "20 of the 20 users in the state are given an expiry in the past")
	w.expectLogins(users)
	for _, loggedOut := range []int{2, 4} { // Those of the night before do not count again.
		kit.Equal(t, "effects", w.must(kit.CSV(changed(users, expire, every(1, loggedOut)...))).effectCounts(), "2 lost logins")
	}
}

func TestExpiriesCutToMinutesCountAsLostLogins(t *testing.T) {
	t.Parallel()
	users, all := kit.Invent(20), every(1, 20)
	in := func(d time.Duration) func(*sandbox.User) {
		return func(u *sandbox.User) { u.Expires = time.Now().Add(d).Truncate(time.Second) }
	}
	w := newNightly(t, sandbox.Conflict, users)
	expectRefused(t, w.run(kit.CSV(changed(users, in(time.Minute), all...))), "20 of the 20 users in the state are given an earlier expiry")
	kit.SameUsers(t, w.Users(), users)

	// Tokens that last less than a day are right, and so is a change to their expiry.
	users = changed(users, rotate, all...)
	for _, life := range []time.Duration{20 * time.Hour, 12 * time.Hour} {
		kit.Equal(t, "counts", w.must(kit.CSV(changed(users, in(life), all...))).Counts(), "20 updated")
	}
}

func TestATokenThatWasLoggedOutAndComesBackIsAReturn(t *testing.T) {
	t.Parallel()
	users := kit.Invent(20)
	w := newNightly(t, sandbox.Conflict, users)
	w.opts.MaxReturn = "1"
	w.must(kit.CSV(changed(users, expire, 0, 1)))
	expectRefused(t, w.run(kit.CSV(users)), "2 users would get back a login")
	kit.Equal(t, "who logs in", w.LogsInAs(users[kit.ID(0)].Token), "")
}

func TestAnExpiryThatSlidesAfterItHasRunOutIsNoReturn(t *testing.T) {
	t.Parallel()
	users := kit.Invent(3)
	w := newNightly(t, sandbox.Conflict, users)
	store, err := state.Open(w.opts.State, w.opts.URL)
	kit.Must(t, err)
	store.SetMeta(state.Meta{LastGoodRun: time.Now().Add(-25 * time.Hour)})
	for id, u := range users {
		entry := store.TokenEntry(u.Token, time.Now().Add(-time.Hour))
		entry.Ours = true
		store.Put(id, entry)
	}
	kit.Must(t, store.Close())
	w.opts.MaxReturn = "0"
	kit.Equal(t, "counts", w.must(kit.CSV(users)).Counts(), "3 updated")
}

func TestMaxAdd(t *testing.T) {
	t.Parallel()
	w := newNightly(t, sandbox.Upsert, kit.Users{})
	w.opts.MaxAdd, w.opts.Limit = "20%", 2
	w.must(kit.CSV(kit.Invent(30)))
	w.opts.Limit = 0
	kit.Equal(t, "killed", w.killAt(3, kit.CSV(kit.Invent(30))), true)
	w.must(kit.CSV(kit.Invent(30))) // A first import may go on.

	w.opts.RevokeMissing, w.opts.MaxRevoke = true, "100%"
	w.must(kit.CSV(kit.Invent(10)))
	file := kit.Invent(33)
	maps.DeleteFunc(file, func(id string, _ sandbox.User) bool { return id >= kit.ID(10) && id < kit.ID(30) })
	for range 2 { // Neither revoked users nor refused nights widen the limit.
		expectRefused(t, w.run(kit.CSV(file)), "3 users would be added to the 10 in the state, and --max-add 20% allows 2")
	}
	kit.Equal(t, "users on the server", len(w.Users()), 30)
	w.must(kit.CSV(without(file, 32)))
	w.expectLogins(without(file, 32))
}

func TestAnIDThatAnExportChangedIsNoNewUser(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		users, damaged := kit.Users{}, kit.Users{}
		for n, ids := range [][2]string{{"00123", "123"}, {"Ann", "ann"}, {"Jos\u00e9", "Jose\u0301"}, {"ＡＢ１", "AB1"}} {
			users[ids[0]], damaged[ids[1]] = kit.Invent(4)[kit.ID(n)], kit.Invent(4)[kit.ID(n)]
		}
		w := newNightly(t, dialect, users)
		w.opts.RevokeMissing, w.opts.Force = true, true
		o := w.must(kit.CSV(damaged))
		kit.Equal(t, "counts and effects", o.Counts()+o.effectCounts(), "4 invalid")
		o.expect(t, "123", `invalid ID_CHANGED: this id is new, and differs from the user "00123"`)
		kit.SameUsers(t, w.Users(), users)

		w.opts.Force, w.opts.Repair = false, true
		kit.Equal(t, "under a repair", w.must(kit.CSV(damaged)).Counts(), "4 invalid")

		w.opts.Force, w.opts.Repair, w.opts.Allow = true, false, "ID_CHANGED"
		kit.Equal(t, "counts", w.must(kit.CSV(damaged)).Counts(), "4 created, 4 revoked")
		w.expectLogins(damaged)
	})
}

func TestAChangedIDInAnInvalidRowRevokesNobody(t *testing.T) {
	t.Parallel()
	users, some := kit.Invent(30), kit.Invent(33)
	users["00123"], users["007"], users["07"] = some[kit.ID(30)], some[kit.ID(31)], some[kit.ID(32)]
	w := newNightly(t, sandbox.Conflict, users)
	w.opts.RevokeMissing = true
	file := kit.CSV(kit.Invent(30)) +
		withoutHeader(kit.CSV(kit.Users{"123": {Token: "********", Expires: kit.Expires}, "7": users["007"]}), 0) +
		withoutHeader(kit.CSV(kit.Users{"7": users["07"]}), 0)
	o := w.must(file)
	kit.Equal(t, "counts", o.Counts(), "3 invalid, 30 unchanged")
	o.expect(t, "7", "invalid DUPLICATE_ID")
	w.expectLogins(users)
}

func TestARejectsFileRevokesNobody(t *testing.T) {
	t.Parallel()
	users := kit.Invent(5)
	w := newNightly(t, sandbox.Conflict, users)
	w.opts.RevokeMissing = true
	users = changed(users, rotate, 3)
	header, row, _ := strings.Cut(kit.CSV(users, kit.ID(3)), "\n")
	for _, w.opts.Force = range []bool{false, true} {
		w.must("import_error," + header + "\nwhy," + row)
		w.expectLogins(users)
	}
}

func TestMaxAge(t *testing.T) {
	t.Parallel()
	w, users := newWorld(t, sandbox.Config{}), kit.Invent(2)
	w.opts.MaxAge = 26 * time.Hour
	runAged := func(age time.Duration) outcome {
		path := kit.File(t, kit.CSV(users))
		kit.Must(t, os.Chtimes(path, time.Time{}, time.Now().Add(-age)))
		file, err := source.Open(t.Context(), path, source.Options{})
		kit.Must(t, err)
		return w.runFile(file)
	}
	expectRefused(t, runAged(27*time.Hour+time.Minute), "last written 27 hours ago, and --max-age allows 26 hours")
	kit.Must(t, runAged(25*time.Hour).err)
	kit.SameUsers(t, w.Users(), users)
}

func TestADoubtfulTokenReplacesNoGoodOne(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		users := kit.Invent(20)
		w := newNightly(t, dialect, users)
		file := changed(users, func(u *sandbox.User) { u.Token = "Array" }, 0)
		w.must(kit.CSV(file)).expect(t, kit.ID(0), "invalid WEAK_TOKEN: this token is unlike the others")
		kit.SameUsers(t, w.Users(), users)

		w.opts.Allow = "WEAK_TOKEN"
		w.must(kit.CSV(file))
		kit.SameUsers(t, w.Users(), file)

		// A whole column of short tokens is no better, since the state knows that they were sound.
		w.opts.Allow = ""
		short := changed(users, func(u *sandbox.User) { u.Token = u.Token[len(u.Token)-9:] + "x" }, every(1, 20)...)
		kit.Equal(t, "counts", w.must(kit.CSV(short)).Counts(), "20 invalid")
		kit.SameUsers(t, w.Users(), file)
	})
}

func TestALeaverWhoReturnedForOneKilledNightIsStillOurs(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		users := kit.Invent(10)
		w := newNightly(t, dialect, users)
		w.opts.RevokeMissing = true
		w.must(kit.CSV(without(users, 0)))
		kit.Equal(t, "killed", w.killAt(1, kit.CSV(users)), true)
		w.expectLogins(users)
		w.must(kit.CSV(without(users, 0))).expect(t, kit.ID(0), "revoked")
		kit.SameUsers(t, w.Users(), changed(users, revoke, 0))
	})
}

func TestTheStateDoesNotGrowWithTheNights(t *testing.T) {
	t.Parallel()
	users := kit.Invent(3)
	w := newNightly(t, sandbox.Conflict, users)
	var sizes []int
	for night := range 300 {
		users = changed(users, func(u *sandbox.User) { u.Token = fmt.Sprint(u.Token[:23], "-", night) }, 0, 1, 2)
		w.must(kit.CSV(users))
		sizes = append(sizes, len(kit.Read(t, w.opts.State)))
	}
	kit.Equal(t, "bytes after the last night", sizes[299], sizes[9])
	kit.SameUsers(t, w.Users(), users)
}

func TestANewKeyWhoseAppHasNoKnownUserIsRefused(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		w := newNightly(t, dialect, kit.Invent(3))
		w.otherApp(sandbox.Config{Dialect: dialect}, kit.Users{})
		w.opts.Force, w.opts.Repair = true, true
		expectRefused(t, w.run(kit.CSV(kit.Invent(3))), "has none of the users")
		kit.Equal(t, "users in the other app", len(w.Users()), 0)
	})
}
