package importer_test

import (
	"fmt"
	"maps"
	"strings"
	"testing"

	"github.com/imkit-import/imkit-import/internal/sandbox"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
)

// newHolding is a night of 40 users under --over-limit hold, with the sample's limits.
func newHolding(t *testing.T, dialect sandbox.Dialect) (*world, kit.Users) {
	users := kit.Invent(40)
	w := newNightly(t, dialect, users)
	o := &w.opts
	o.RevokeMissing, o.OverLimit = true, "hold"
	o.MaxReplace, o.MaxAdd, o.MaxReturn = "20%", "20%", "5%"
	return w, users
}

// waiting lists the users who wait, as in "1 2 40".
func (o outcome) waiting() string {
	var ids []string
	for _, r := range o.Results {
		if r.Code == "OVER_LIMIT" && r.Status == "not_attempted" {
			ids = append(ids, strings.TrimLeft(r.ID, "u0"))
		}
	}
	return strings.Join(ids, " ")
}

// joined adds so many new users to a table of 40.
func joined(users kit.Users, count int) kit.Users {
	all := without(kit.Invent(40+count), every(1, 40)...)
	maps.Copy(all, users)
	return all
}

func TestOnlyTheUsersInDoubtWait(t *testing.T) {
	users := kit.Invent(40)
	// Every file also has an ordinary day: 37 leaves, 38 has a new token, and 39 a later expiry.
	ordinary := changed(changed(without(users, 37), rotate, 38), slide, 39)
	renamed := func(users kit.Users) kit.Users {
		users = maps.Clone(users)
		users["renamed"] = users[kit.ID(36)]
		return without(users, 36)
	}
	for name, c := range map[string]struct {
		file    kit.Users
		waiting string
		effects string
	}{
		"new users":      {joined(ordinary, 9), "40 41 42 43 44 45 46 47 48", "1 lost login, 1 replaced token"},
		"a short export": {without(ordinary, 1, 2, 3, 4), "1 2 3 4 37", "1 replaced token"},
		"past expiries":  {changed(ordinary, expire, 1, 2, 3, 4), "1 2 3 4 37", "1 replaced token"},
		"other tokens":   {joined(changed(ordinary, rotate, 1, 2, 3, 4, 5, 6, 7, 8), 1), "1 2 3 4 5 6 7 8 38 40", "1 lost login"},
		"a slip":         {changed(changed(ordinary, withTokenOf(users, 2), 1), rotate, 2), "1 2", "1 lost login, 1 replaced token"},
		"a swap":         {passOn(ordinary, 1, 2), "1 2", "1 lost login, 1 replaced token"},

		"a renamed id among new users": {renamed(joined(ordinary, 8)), "renamed 40 41 42 43 44 45 46 47 36", "1 lost login, 1 replaced token"},
		"a renamed id among leavers":   {renamed(without(ordinary, 1, 2, 3)), "renamed 1 2 3 36 37", "1 replaced token"},
		"a renamed id beside a swap":   {renamed(passOn(ordinary, 1, 2)), "1 2", "2 lost logins, 1 replaced token, 1 new user"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w, _ := newHolding(t, sandbox.Bind)
			before := w.holdings()
			plan, o := w.plan(kit.CSV(c.file)), w.must(kit.CSV(c.file))
			kit.Must(t, plan.err)
			kit.Equal(t, "who waits", o.waiting(), c.waiting)
			kit.Equal(t, "who waits in the plan", plan.waiting(), c.waiting)
			kit.Equal(t, "effects", o.effectCounts(), c.effects)
			w.expectEffectsHappened(before, o)
			o.expect(t, kit.ID(39), "updated")

			w.opts.Force = true
			kit.Equal(t, "who waits when forced", w.must(kit.CSV(c.file)).waiting(), "")
			for id, user := range c.file {
				kit.Equal(t, id, w.Users()[id], user)
			}
		})
	}
}

func TestAnOldExportRevokesNobodyWhoHasJoinedSince(t *testing.T) {
	t.Parallel()
	w, old := newHolding(t, sandbox.Conflict)
	now := joined(changed(old, rotate, 1, 2, 3, 4), 1)
	w.must(kit.CSV(now))
	kit.Equal(t, "who waits", w.must(kit.CSV(old)).waiting(), "1 2 3 4 40")
	kit.SameUsers(t, w.Users(), now)
}

func TestAFileThatCannotBeBelievedIsRefusedUnderHoldToo(t *testing.T) {
	t.Parallel()
	w, users := newHolding(t, sandbox.Bind)
	o := w.run(kit.CSV(passOn(without(users, 9), 1, 2, 3)))
	expectRefused(t, o, "TOKEN_MOVED: 3 tokens")
	kit.Equal(t, "the hint names hold", strings.Contains(kit.WithHint(o.err), "hold"), false)

	w.opts.OverLimit = "refuse"
	expectRefused(t, w.run(kit.CSV(passOn(users, 1, 2))), "--force", "--over-limit hold")
}

func TestLeaversBehindAnUnreadableIDStopNothingElse(t *testing.T) {
	t.Parallel()
	w, users := newHolding(t, sandbox.Conflict)
	w.read.Map.Disabled = "off"
	file := withInactive(changed(without(users, 1, 2, 3, 4, 5), rotate, 9), 8) + "\n,,,some-token-0123456789,2131-01-01T00:00:00Z,\n"
	w.opts.OverLimit = "refuse"
	o := w.run(file)
	expectRefused(t, o, "line 37")
	kit.Equal(t, "the hint names --force", strings.Contains(kit.WithHint(o.err), "--force"), false)

	w.opts.OverLimit = "hold"
	kit.Equal(t, "who waits", w.must(file).waiting(), "1 2 3 4 5")
	kit.SameUsers(t, w.Users(), changed(changed(users, rotate, 9), revoke, 8))
}

func TestUsersWithoutATokenWidenNoLimit(t *testing.T) {
	t.Parallel()
	for _, wereThereBefore := range []bool{false, true} {
		users := changed(kit.Invent(100), revoke, every(1, 91)...)
		w := newNightly(t, sandbox.Conflict, kit.Users{})
		if wereThereBefore {
			w.putAll(users)
		}
		w.allow("MISSING_TOKEN")
		w.must(kit.CSV(users))
		w.opts.RevokeMissing = true
		expectRefused(t, w.run(kit.CSV(changed(users, revoke, every(1, 100)...))), "9 of 9 users are without a token")
	}
}

func TestAShortFileOfProfilesIsStillRefused(t *testing.T) {
	t.Parallel()
	w := newNightly(t, sandbox.Conflict, kit.Users{})
	w.read.Map.Token, w.opts.RevokeMissing = "-", true
	w.must(kit.CSV(kit.Invent(20)))
	expectRefused(t, w.run(kit.CSV(kit.Invent(10))), "10 of the 20 users in the state are missing")
}

func TestItTakesThreeJWTsOfOtherRowsToRefuseARun(t *testing.T) {
	t.Parallel()
	users := kit.Invent(30)
	for id := range users {
		kit.Change(users, id, func(u *sandbox.User) { u.Token = kit.JWT(fmt.Sprintf(`{"sub":%q}`, id)) })
	}
	w := newWorld(t, sandbox.Config{})
	expectRefused(t, w.run(kit.CSV(passOn(users, 0, 1, 2))), "TOKEN_MOVED: 3 tokens")
	kit.Equal(t, "counts", w.must(kit.CSV(passOn(users, 0, 1))).Counts(), "28 created, 2 invalid")
	kit.SameUsers(t, w.Users(), without(users, 0, 1))

	// Under --strict, a JWT of another issuer is invalid, but shows no slip.
	w.read.Strict = true
	foreign := changed(users, func(u *sandbox.User) { u.Token = kit.JWT(fmt.Sprintf(`{"sub":"x|%s"}`, u.AvatarURL)) }, 3, 4, 5)
	kit.Equal(t, "counts", w.must(kit.CSV(foreign)).Counts(), "2 created, 3 invalid, 25 skipped")
}

func TestNoNameKeepsAnyoneFromBeingRevoked(t *testing.T) {
	t.Parallel()
	users := kit.Invent(30)
	for _, name := range []string{"two\nlines", kit.JWT(`{"sub":"x"}`), users[kit.ID(1)].Token} {
		w := newNightly(t, sandbox.Conflict, users)
		w.opts.RevokeMissing, w.read.Map.Disabled = true, "off"
		file := withInactive(changed(without(users, 0), func(u *sandbox.User) { u.Nickname = "NAME" }, 1), 1)
		w.must(strings.Replace(file, "NAME", `"`+name+`"`, 1))
		kit.SameUsers(t, w.Users(), changed(users, revoke, 0, 1))
	}
}

func TestUsersWhomACellMayHideHaveNotLeft(t *testing.T) {
	t.Parallel()
	users := kit.Invent(30)
	w := newNightly(t, sandbox.Bind, users)
	w.opts.RevokeMissing = true
	strayQuotes := strings.NewReplacer("名前 "+kit.ID(1), `"Ann`, "名前 "+kit.ID(3), `Cy"`)
	o := w.must(strayQuotes.Replace(kit.CSV(changed(without(users, 0), rotate, 3))))
	o.expect(t, kit.ID(1), "invalid LINE_BREAK")
	kit.SameUsers(t, w.Users(), changed(users, revoke, 0))
}
