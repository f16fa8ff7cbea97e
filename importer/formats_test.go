package importer_test

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"testing"

	"github.com/imkit-import/imkit-import/internal/sandbox"
	"github.com/imkit-import/imkit-import/internal/state"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
	"github.com/imkit-import/imkit-import/source"
)

// released is a world with a state that a release wrote, whose server holds
// the first users of the file that was imported.
func released(t *testing.T, dialect sandbox.Dialect, name string, held int) (*world, kit.Users) {
	w, users := newNightly(t, dialect, kit.Users{}), kit.Users{}
	path := filepath.Join("..", "internal", "state", "testdata", name)
	kit.Must(t, os.WriteFile(w.opts.State, []byte(kit.Read(t, path+".state")), 0o600))
	_, err := state.Move(w.opts.State, w.opts.URL)
	kit.Must(t, err)
	file, err := source.Open(t.Context(), path+".csv", source.Options{})
	kit.Must(t, err)
	for row, err := range file.Rows() {
		kit.Must(t, err)
		users[row.ID] = sandbox.User{Nickname: row.Nickname, AvatarURL: row.AvatarURL, Token: row.Token, Expires: row.Expires}
		if row.Number <= held {
			w.Put(row.ID, users[row.ID])
		}
	}
	kit.Must(t, file.Close())
	return w, users
}

func swapTokens(users kit.Users, a, b string) kit.Users {
	swapped := maps.Clone(users)
	kit.Change(swapped, a, func(u *sandbox.User) { u.Token = users[b].Token })
	kit.Change(swapped, b, func(u *sandbox.User) { u.Token = users[a].Token })
	return swapped
}

func TestWhatFormat1LacksIsLearntWithoutAWrite(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		for trusted, requests := range map[bool]int{false: 2, true: 0} {
			w, users := released(t, dialect, "format1-finished", 120)
			w.opts.TrustState, w.opts.RevokeMissing = trusted, true
			before := kit.Read(t, w.opts.State)
			kit.Equal(t, "the plan", w.plan(kit.CSV(users)).Counts(), "120 unchanged")
			kit.Equal(t, "a plan leaves the file alone", kit.Read(t, w.opts.State) == before, true)

			o := w.must(kit.CSV(users))
			kit.Equal(t, "the first night", fmt.Sprint(o.Counts(), o.Requests, o.NewKey), fmt.Sprint("120 unchanged", requests, false))
			expectRefused(t, w.run(kit.CSV(swapTokens(users, "user001", "user002"))), "TOKEN_MOVED")
			old := maps.Clone(users)
			kit.Change(old, "user003", func(u *sandbox.User) { rotate(u); u.Expires = u.Expires.AddDate(2020-u.Expires.Year(), 0, 0) })
			delete(old, "user004")
			o = w.must(kit.CSV(old))
			o.expect(t, "user003", "invalid STALE_TOKEN")
			o.expect(t, "user004", "revoked")
		}
	})
}

// Here the state has the wrong export.
func TestASwapIsRepairedFromFormat1(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		w, wrong := released(t, dialect, "format1-finished", 120)
		right := swapTokens(wrong, "user001", "user002")
		right["renamed"] = right["user003"]
		delete(right, "user003")
		w.opts.RevokeMissing = true
		expectRefused(t, w.run(kit.CSV(right)), "TOKEN_MOVED: 2 tokens")
		w.opts.Allow = "TOKEN_MOVED"
		kit.Equal(t, "counts", w.must(kit.CSV(right)).Counts(), "1 created, 1 revoked, 117 unchanged, 2 updated")
		w.expectLogins(right)
	})
}

// The server held 185 users at the kill; the state had 176 settled and 74 in doubt.
func TestAFormat1StateOfAKilledRun(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		w, users := released(t, dialect, "format1-killed", 185)
		w.opts.RevokeMissing = true
		theirs := sandbox.User{Token: "made-by-the-backend-since", Expires: kit.Expires}
		w.Put("user250", theirs)
		delete(users, "user250")
		o := w.must(kit.CSV(users))
		kit.Equal(t, "counts", o.Counts(), "64 created, 1 skipped, 176 unchanged, 9 updated")
		o.expect(t, "user250", "skipped NOT_OURS")
		users["user250"] = theirs
		kit.SameUsers(t, w.Users(), users)
	})
}

func TestTooManyChangesToTraceAreStillRepairedWhenAllowed(t *testing.T) {
	t.Parallel()
	const count = 2001
	w, users := newNightly(t, sandbox.Bind, kit.Users{}), kit.Invent(count)
	store, err := state.Open(w.opts.State, w.opts.URL)
	kit.Must(t, err)
	for n := range count {
		id, wrong := kit.ID(n), users[kit.ID((n+1)%count)]
		w.Put(id, wrong)
		store.Put(id, state.Entry{Ours: true, Format1: store.Format1Fingerprints(id, wrong.Token, wrong.Expires)})
	}
	kit.Must(t, store.Close())
	w.opts.Allow = "TOKEN_MOVED"
	kit.Equal(t, "counts", w.must(kit.CSV(users)).Counts(), "2001 updated")
	w.expectLogins(users)
}

func TestAFormat2StateGoesOnWithoutAWrite(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		w, users := released(t, dialect, "format2-finished", 40)
		w.opts.TrustState, w.opts.RevokeMissing, w.opts.MaxReturn = true, true, "0"
		before := kit.Read(t, w.opts.State)
		old := maps.Clone(users)
		kit.Change(old, "user001", func(u *sandbox.User) { u.Token = "invented-token-001-first" })
		expectRefused(t, w.plan(kit.CSV(old)), "--max-return", "The last good run was")
		kit.Equal(t, "a plan leaves the file alone", kit.Read(t, w.opts.State) == before, true)

		o := w.must(kit.CSV(users))
		kit.Equal(t, "the first night", fmt.Sprint(o.Counts(), o.Requests), "40 unchanged0")

		w.opts.UpdateProfile = "on-change"
		kit.Change(users, "user003", newAvatar)
		want := maps.Clone(users)
		kit.Change(want, "user003", chooseName)
		w.Put("user003", sandbox.User{Nickname: want["user003"].Nickname, Token: want["user003"].Token, Expires: kit.Expires})
		w.must(kit.CSV(users))
		kit.SameUsers(t, w.Users(), want)
	})
}

// The server held 68 users at the kill; the state had 54 settled and 31 in doubt.
func TestAFormat2StateOfAKilledRun(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		w, users := released(t, dialect, "format2-killed", 68)
		w.opts.RevokeMissing = true
		kit.Change(users, "user060", revoke)
		file := maps.Clone(users)
		delete(file, "user060")
		kit.Equal(t, "counts", w.must(kit.CSV(file)).Counts(), "32 created, 1 revoked, 54 unchanged, 13 updated")
		kit.SameUsers(t, w.Users(), users)
	})
}
