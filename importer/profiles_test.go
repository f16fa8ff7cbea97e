package importer_test

import (
	"errors"
	"fmt"
	"testing"

	"github.com/imkit-import/imkit-import/importer"
	"github.com/imkit-import/imkit-import/internal/sandbox"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
)

func chooseName(u *sandbox.User) { u.Nickname = "chosen in the app" }
func newAvatar(u *sandbox.User)  { u.AvatarURL += "2" }

func TestOnChangeKeepsANameChosenInTheApp(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		for _, trusted := range []bool{false, true} {
			file := kit.Invent(5)
			w := newNightly(t, dialect, file)
			w.opts.UpdateProfile, w.opts.TrustState = "on-change", trusted
			want := changed(file, chooseName, 0, 1, 2, 3)
			w.putAll(want)
			kit.Equal(t, "writes while the file is the same", w.must(kit.CSV(file)).writes, 0)

			// A column that comes out empty or garbled for one night is no change.
			lost := changed(file, func(u *sandbox.User) { u.Nickname = "" }, 0)
			w.must(kit.CSV(changed(lost, func(u *sandbox.User) { u.Nickname = "?? ??" }, 1)))

			file = changed(changed(changed(file, newAvatar, 1), rename, 2), rotate, 3)
			kit.Equal(t, "the plan", w.plan(kit.CSV(file)).Counts(), "2 unchanged, 3 would_update")
			o := w.must(kit.CSV(file))
			kit.Equal(t, "what was written", fmt.Sprint(o.of(kit.ID(1)), o.of(kit.ID(2)), o.of(kit.ID(3))), "updated: avatarupdated: nicknameupdated: token")
			kit.SameUsers(t, w.Users(), changed(file, chooseName, 0, 1, 3))
			kit.Equal(t, "writes the night after", w.must(kit.CSV(file)).writes, 0)
		}
	})
}

func TestOnChangeWritesNoProfileAtFirstSight(t *testing.T) {
	t.Parallel()
	w, file := newNightly(t, sandbox.Conflict, kit.Users{}), kit.Invent(2)
	w.opts.UpdateProfile = "on-change"
	w.putAll(changed(without(file, 1), chooseName, 0))
	w.must(kit.CSV(file))
	kit.SameUsers(t, w.Users(), changed(file, chooseName, 0))
	file = changed(file, rename, 0)
	w.must(kit.CSV(file))
	kit.SameUsers(t, w.Users(), file)
}

func TestAChangeThatAKillOrARefusalKeptBackIsWrittenLater(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		file := kit.Invent(2)
		w := newNightly(t, dialect, file)
		w.opts.UpdateProfile = "on-change"
		w.putAll(changed(file, chooseName, 1))
		file = changed(changed(changed(file, rotate, 0, 1), rename, 0), newAvatar, 1)
		kit.Equal(t, "killed", w.killAt(2, kit.CSV(file)), true)
		w.answer(400, `{"error":"INVALID_REQUEST"}`, "/list")
		kit.Equal(t, "counts", w.must(kit.CSV(file)).Counts(), "2 failed")
		w.intercept(nil)
		w.must(kit.CSV(file))
		kit.SameUsers(t, w.Users(), changed(file, chooseName, 1))
	})
}

func TestNeverSetsAProfileOnlyOnCreation(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		w, file := newWorld(t, sandbox.Config{Dialect: dialect}), kit.Invent(2)
		w.opts.Update, w.opts.UpdateProfile = true, "never"
		w.putAll(changed(changed(without(file, 1), chooseName, 0), rotate, 0))
		kit.Equal(t, "counts", w.must(kit.CSV(file)).Counts(), "1 created, 1 updated")
		kit.SameUsers(t, w.Users(), changed(file, chooseName, 0))
	})
}

func TestUpdateProfileIsChecked(t *testing.T) {
	for value, says := range map[string]string{"sometimes": "always, on-change or never", "on-change": "needs --state"} {
		opts := kit.Options("http://127.0.0.1:1")
		opts.UpdateProfile = value
		_, err := importer.New(opts)
		kit.Says(t, err, says)
		kit.Equal(t, "bad options", errors.Is(err, importer.ErrOptions), true)
	}
}

func TestADoubtfulValueIsWrittenOnlyWhereItIsMeantOrReplacesNothingGood(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		relative := func(u *sandbox.User) { u.AvatarURL = "/pictures/" + u.Token[len(u.Token)-4:] }
		users := changed(kit.Invent(3), func(u *sandbox.User) { u.AvatarURL = "/old" }, 1)
		w := newNightly(t, dialect, users)
		w.opts.TrustState = true
		file := changed(changed(users, relative, 0, 1), func(u *sandbox.User) { u.Nickname = "?? ??" }, 2)
		w.must(kit.CSV(file))
		kit.SameUsers(t, w.Users(), changed(users, relative, 1))

		w.opts.Allow = "AVATAR_NOT_URL,GARBLED_NICKNAME"
		w.must(kit.CSV(file))
		kit.SameUsers(t, w.Users(), file)
	})
}
