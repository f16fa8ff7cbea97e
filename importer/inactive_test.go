package importer_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/imkit-import/imkit-import/internal/sandbox"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
)

// withInactive is the CSV of users with a column "off", which holds a date for the users ns.
func withInactive(users kit.Users, ns ...int) string {
	lines := strings.Split(strings.TrimSpace(kit.CSV(users)), "\n")
	for i, line := range lines {
		switch {
		case i == 0:
			lines[i] += ",off"
		case slices.ContainsFunc(ns, func(n int) bool { return strings.HasPrefix(line, kit.ID(n)) }):
			lines[i] += ",2026-01-02 03:04:05"
		default:
			lines[i] += ",NULL"
		}
	}
	return strings.Join(lines, "\n")
}

func TestInactiveUsers(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		// 0 is ours, 1 is the backend's, and 2 is on no server.
		users := kit.Invent(30)
		w := newNightly(t, dialect, without(users, 1, 2))
		w.Put(kit.ID(1), users[kit.ID(1)])
		w.read.Map.Disabled = "off"
		file := withInactive(changed(users, revoke, 0), 0, 1, 2)

		o := w.must(file)
		kit.Equal(t, "counts", o.Counts(), "3 skipped, 27 unchanged")
		o.expect(t, kit.ID(0), "skipped INACTIVE: the file says that the user is inactive; the token sent earlier still works until 2131")
		kit.SameUsers(t, w.Users(), without(users, 2))

		w.opts.RevokeMissing, w.opts.MaxRevoke = true, "1"
		expectRefused(t, w.run(file), "2 of 29 users are inactive", "--max-revoke 1 allows 1")
		w.opts.MaxRevoke = "10%"
		kit.Equal(t, "the plan", w.plan(file).Counts(), "1 skipped, 27 unchanged, 2 would_revoke")
		kit.Equal(t, "counts", w.must(file).Counts(), "2 revoked, 1 skipped, 27 unchanged")
		kit.SameUsers(t, w.Users(), changed(without(users, 2), revoke, 0, 1))

		w.opts.MaxRevoke, w.opts.TrustState = "0", true
		o = w.must(file)
		kit.Equal(t, "revoked once", fmt.Sprint(o.Counts(), o.Requests), "3 skipped, 27 unchanged0")

		w.opts.TrustState = false
		w.Put(kit.ID(2), users[kit.ID(2)])
		w.must(file).expect(t, kit.ID(2), "revoked")
		kit.Equal(t, "the tokens of a user made since", len(w.Tokens(kit.ID(2))), 0)
		w.Delete(kit.ID(2))

		// One comes back, and the others leave the file without a word.
		kit.Equal(t, "counts", w.must(withInactive(without(users, 1, 2))).Counts(), "27 unchanged, 1 updated")
		kit.SameUsers(t, w.Users(), changed(without(users, 2), revoke, 1))
	})
}

func TestInactiveUsersWhoWereNeverOnTheServerLoseNoLogin(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		w, users := newNightly(t, dialect, kit.Users{}), kit.Invent(130)
		w.read.Map.Disabled, w.opts.RevokeMissing = "off", true
		deleted := every(1, 110)
		o := w.must(withInactive(users, deleted...))
		kit.Equal(t, "counts and effects", o.Counts()+o.effectCounts(), "20 created, 110 skipped")
		kit.SameUsers(t, w.Users(), without(users, deleted...))
	})
}

func TestABackendsUserWhoReturnedForOneKilledNightIsRevokedAgain(t *testing.T) {
	t.Parallel()
	users := kit.Invent(10)
	w := newNightly(t, sandbox.Conflict, without(users, 0))
	w.putAll(users)
	w.read.Map.Disabled, w.opts.RevokeMissing = "off", true
	w.must(withInactive(users, 0))
	kit.Equal(t, "killed", w.killAt(1, withInactive(users)), true)
	w.must(withInactive(without(users, 0)))
	kit.SameUsers(t, w.Users(), changed(users, revoke, 0))
}

func TestUsersRevokedLongAgoDoNotWidenTheLimit(t *testing.T) {
	t.Parallel()
	users := kit.Invent(100)
	w := newNightly(t, sandbox.Conflict, users)
	w.read.Map.Disabled, w.opts.RevokeMissing, w.opts.MaxRevoke = "off", true, "90"
	w.must(withInactive(users, every(1, 90)...))
	w.opts.MaxRevoke = "10%"
	expectRefused(t, w.run(withInactive(users, every(1, 100)[90:]...)), "10 of the 10 users in the state are inactive")
}

func TestAnInactiveHolderNeedsNoFlag(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		users := kit.Invent(11)
		w := newNightly(t, dialect, without(users, 10))
		w.read.Map.Disabled = "off"
		file := passOn(users, 10, 0)
		expectRefused(t, w.run(withInactive(file, 0)), "TOKEN_MOVED")
		w.opts.RevokeMissing = true
		o := w.must(withInactive(file, 0))
		kit.Equal(t, "counts and writes", fmt.Sprint(o.Counts(), o.writes), "1 created, 1 revoked, 9 unchanged2")
		w.expectLogins(without(file, 0))
	})
}

func TestAnInactiveUserWhoAppearsIsRevokedOnce(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		users := kit.Invent(10)
		w := newNightly(t, dialect, without(users, 0))
		w.opts.RevokeMissing, w.read.Map.Disabled = true, "off"
		file := withInactive(users, 0)
		w.must(file).expect(t, kit.ID(0), "skipped INACTIVE")
		w.putAll(users)
		w.must(file).expect(t, kit.ID(0), "revoked")
		kit.Equal(t, "writes the night after", w.must(file).writes, 0)

		// The server is restored from a backup, and the row is gone.
		w.putAll(users)
		w.opts.Repair = true
		w.must(withInactive(without(users, 0)))
		w.expectExactly(changed(users, revoke, 0))
	})
}
