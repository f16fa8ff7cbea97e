package importer_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/imkit-import/imkit-import/internal/sandbox"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
)

// holdings has, for each user on the server, the tokens that log in as that user.
type holdings map[string][]string

func (w *world) holdings() holdings {
	all := holdings{}
	for id := range w.Users() {
		all[id] = slices.DeleteFunc(w.Tokens(id), func(token string) bool { return w.LogsInAs(token) != id })
	}
	return all
}

// expectEffectsHappened compares a run's effects with what has changed on the server.
// The state must have been right about every user.
func (w *world) expectEffectsHappened(before holdings, o outcome) {
	w.t.Helper()
	seen := map[string][]string{}
	after, users := w.holdings(), w.Users()
	for _, id := range slices.Sorted(maps.Keys(after)) {
		had, existed := before[id]
		switch {
		case !existed:
			seen["is_new"] = append(seen["is_new"], id)
		case len(had) > 0 && len(after[id]) == 0:
			seen["loses_login"] = append(seen["loses_login"], id)
		case len(had) > 0 && had[len(had)-1] != users[id].Token:
			seen["gets_another_token"] = append(seen["gets_another_token"], id)
		}
	}
	for _, name := range []string{"is_new", "loses_login", "gets_another_token"} {
		var planned []string
		for _, user := range o.effect(name).Users {
			planned = append(planned, user.ID)
		}
		slices.Sort(planned)
		kit.Equal(w.t, "the users of "+name, strings.Join(planned, " "), strings.Join(seen[name], " "))
	}
}

func TestUsersWhomTheBackendCreatedAreNotNew(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		w, users := newNightly(t, dialect, kit.Invent(20)), kit.Invent(31)
		w.putAll(changed(without(users, append(every(1, 20), 30)...), rotate, every(1, 30)[20:]...))
		w.opts.MaxReplace, w.opts.MaxAdd = "0", "1"
		o := w.run(kit.CSV(users))
		expectRefused(t, o, "10 of 30 users would get another token")
		kit.Equal(t, "effects and requests", fmt.Sprint(o.effectCounts(), o.Requests), "10 replaced tokens, 1 new user1")

		w.opts.MaxReplace = "10"
		before := w.holdings()
		w.expectEffectsHappened(before, w.must(kit.CSV(users)))
	})
}

func TestInactiveRowsThatAMigrationSkippedHaveNoEffect(t *testing.T) {
	t.Parallel()
	w, deleted := newNightly(t, sandbox.Conflict, kit.Users{}), every(1, 9)
	w.read.Map.Disabled = "off"
	file := withInactive(kit.Invent(100), deleted...)
	w.must(file)
	w.opts.RevokeMissing = true
	o := w.must(file)
	kit.Equal(t, "effects, counts and writes", fmt.Sprint(o.effectCounts(), o.Counts(), o.writes), "9 skipped, 91 unchanged0")
}

func TestARevokedUsersTokenOpensNoAccountThatTheStateLacks(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		users := kit.Invent(20)
		w := newNightly(t, dialect, users)
		w.Put("admin", sandbox.User{Token: "the-secret-of-the-admin", Expires: kit.Expires})
		w.opts.RevokeMissing = true
		file := without(users, 0)
		w.must(kit.CSV(file))
		file["admin"] = users[kit.ID(0)]
		expectRefused(t, w.run(kit.CSV(file)), "TOKEN_MOVED: 1 token")
		kit.Equal(t, "who logs in", w.LogsInAs(users[kit.ID(0)].Token), "")
	})
}

func TestATokenThatWouldNeverExpireIsReplaced(t *testing.T) {
	t.Parallel()
	users := kit.Invent(10)
	w := newNightly(t, sandbox.Conflict, users)
	w.allow("MISSING_EXPIRY")
	w.opts.MaxReplace = "20%"
	renamed := strings.Replace(kit.CSV(users), "expirationDate", "good_until", 1)
	expectRefused(t, w.run(renamed), "10 of the 10 users in the state would get another token")
	kit.SameUsers(t, w.Users(), users)
}

func TestACrossedTokenThatWasNotSentIsRefusedAgain(t *testing.T) {
	t.Parallel()
	users := kit.Invent(20)
	w := newNightly(t, sandbox.Conflict, users)
	w.opts.RevokeMissing = true
	w.must(kit.CSV(without(users, 0)))
	file := kit.CSV(changed(changed(without(users, 0), rotate, 1), withTokenOf(users, 0), 9))
	w.opts.Force, w.opts.Limit = true, 1
	w.must(file).expect(t, kit.ID(9), "not_attempted LIMIT_REACHED")
	w.opts.Force, w.opts.Limit = false, 0
	expectRefused(t, w.run(file), "TOKEN_MOVED: 1 token")
}

func TestAMoveThatWasConfirmedBeforeAKillIsSettled(t *testing.T) {
	t.Parallel()
	users := kit.Invent(60)
	w := newNightly(t, sandbox.Conflict, users)
	w.opts.RevokeMissing, w.opts.Force, w.opts.RatePerMinute = true, true, 6000
	moved := changed(changed(without(users, 0), withTokenOf(users, 0), 1), slide, every(1, 60)[2:]...)
	w.killAtLastWrite(t, kit.CSV(moved), nil)

	w.opts.Force, w.opts.RatePerMinute = false, 1e8
	w.must(kit.CSV(without(moved, 1)))
	w.must(kit.CSV(moved))
	w.expectLogins(moved)
}

func TestARenamedIDGoesOnAfterAKill(t *testing.T) {
	t.Parallel()
	for write := range int64(2) {
		users := kit.Invent(10)
		w := newNightly(t, sandbox.Bind, users)
		w.opts.RevokeMissing = true
		file := without(users, 0)
		file["renamed"] = users[kit.ID(0)]
		kit.Equal(t, "killed", w.killAt(write+1, kit.CSV(file)), true)
		w.must(kit.CSV(file))
		w.expectLogins(file)
	}
}

func TestWithoutALookUpARepairRevokesNoUserWhoDoesNotExist(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		users := kit.Invent(22)
		w := newNightly(t, dialect, kit.Invent(20))
		w.putAll(without(users, 21))
		w.allow("MISSING_TOKEN")
		w.opts.NoLookup, w.opts.Repair = true, true
		file := changed(users, func(u *sandbox.User) { *u = sandbox.User{} }, 20, 21)
		o := w.must(kit.CSV(file))
		o.expect(t, kit.ID(20), "revoked")
		o.expect(t, kit.ID(21), "failed")
		kit.SameUsers(t, w.Users(), changed(without(users, 21), revoke, 20))
	})
}

func TestAHolderWithoutATokenGetsItsNewName(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		users := kit.Invent(2)
		w := newNightly(t, dialect, users)
		w.allow("MISSING_TOKEN")
		w.opts.Force = true
		file := changed(changed(changed(users, withTokenOf(users, 0), 1), revoke, 0), rename, 0)
		o := w.must(kit.CSV(file))
		kit.Equal(t, "the holder", o.of(kit.ID(0)), "revoked: the row has no token; also written: nickname")
		kit.SameUsers(t, w.Users(), file)
	})
}
