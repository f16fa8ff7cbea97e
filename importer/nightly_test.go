package importer_test

import (
	"errors"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/imkit-import/imkit-import/importer"
	"github.com/imkit-import/imkit-import/internal/sandbox"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
)

func TestANightSendsOnlyWhatChanged(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		users := kit.Invent(1000)
		w := newNightly(t, dialect, users)

		users = changed(users, rotate, every(100, 1000)...)
		o := w.must(kit.CSV(users))
		kit.Equal(t, "counts", o.Counts(), "990 unchanged, 10 updated")
		atMost(t, "requests", o.Requests, 23)

		users = changed(users, rename, every(10, 1000)...)
		// One write, unless a slow machine lets the batch grow overdue.
		atMost(t, "writes for 100 scattered renames", w.must(kit.CSV(users)).writes, 3)
		kit.SameUsers(t, w.Users(), users)

		w.opts.TrustState = true
		shuffled := slices.Collect(maps.Keys(users))
		o = w.must(kit.CSV(users, shuffled...))
		kit.Equal(t, "counts", o.Counts(), "1000 unchanged")
		kit.Equal(t, "requests with --trust-state", o.Requests, 0)

		users = changed(users, rotate, every(100, 1000)...)
		atMost(t, "requests for 10 rotations with --trust-state", w.must(kit.CSV(users)).Requests, 13)
		kit.SameUsers(t, w.Users(), users)
	})
}

func TestDriftIsRepaired(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		users := kit.Invent(5)
		w := newNightly(t, dialect, users)
		w.putAll(changed(changed(users, rename, 1), rotate, 2))
		w.Delete(kit.ID(0))
		o := w.must(kit.CSV(users))
		o.expect(t, kit.ID(0), "created")
		o.expect(t, kit.ID(1), "updated: nickname")
		kit.SameUsers(t, w.Users(), changed(users, rotate, 2)) // the blind spot

		w.opts.Resend = true
		kit.Equal(t, "writes with --resend", w.must(kit.CSV(users)).writes, 5)
		kit.SameUsers(t, w.Users(), users)
	})
}

func TestPlanSaysWhatWouldChangeAndChangesNothing(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		users := kit.Invent(10)
		w := newNightly(t, dialect, without(users, 9))
		file := changed(changed(without(users, 7, 8), rotate, 0), rename, 2)
		file = changed(file, func(u *sandbox.User) { u.Expires = u.Expires.Add(time.Hour) }, 1)
		file = changed(file, func(u *sandbox.User) { u.AvatarURL += "2" }, 2)
		w.opts.RevokeMissing = true
		stateBefore := kit.Read(t, w.opts.State)

		o := w.plan(kit.CSV(file))
		kit.Equal(t, "refused", errors.Is(o.err, importer.ErrGuard), true)
		for n, want := range map[int]string{
			0: "would_update: token", 1: "would_update: expiry", 2: "would_update: nickname, avatar", 3: "unchanged", 9: "would_create",
			7: "would_revoke: the user is no longer in the file", 8: "would_revoke: the user is no longer in the file",
		} {
			kit.Equal(t, kit.ID(n), o.of(kit.ID(n)), want)
		}
		kit.Equal(t, "writes", o.writes, 0)
		kit.Equal(t, "the state is unchanged", kit.Read(t, w.opts.State) == stateBefore, true)
		w.opts.MaxRevoke = "2"
		kit.Equal(t, "requests planned", o.Planned, w.must(kit.CSV(file)).Requests)

		for _, state := range []string{"", w.opts.State + ".new"} {
			w.opts.State, w.opts.RevokeMissing = state, false
			kit.Equal(t, "without a state", w.plan(kit.CSV(file)).of(kit.ID(3)), "would_update: token, expiry")
			_, err := os.Stat(state)
			kit.Equal(t, "no state is made", errors.Is(err, os.ErrNotExist), true)
		}
	})
}

func TestTruncatedExportWritesNothing(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		users := kit.Invent(100)
		w := newNightly(t, dialect, users)
		w.opts.RevokeMissing = true
		text := kit.CSV(changed(users, rotate, 0))
		midLine := text[:len(text)*2/5]
		for _, cut := range []string{midLine, midLine[:strings.LastIndex(midLine, "\n")+1]} {
			o := w.run(cut)
			kit.Equal(t, "refused", errors.Is(o.err, importer.ErrGuard), true)
			kit.Says(t, o.err, "of the 100 users", "allows 10", "--max-revoke")
			kit.Equal(t, "requests", o.Requests, 0)
			kit.SameUsers(t, w.Users(), users)
		}
	})
}

func TestRevokeLimitRoundsUp(t *testing.T) {
	t.Parallel()
	users := kit.Invent(100)
	w := newNightly(t, sandbox.Conflict, users)
	w.opts.RevokeMissing = true
	for limit, allowed := range map[string]bool{"8": true, "7": false, "7%": false, "7.01%": true, "0": false, "100%": true} {
		w.opts.MaxRevoke = limit
		kit.Equal(t, "8 leavers under "+limit, w.plan(kit.CSV(without(users, every(1, 8)...))).err == nil, allowed)
	}
}

func TestRevocation(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		users := kit.Invent(50)
		w := newNightly(t, dialect, without(users, 47, 48, 49))
		w.opts.RevokeMissing = true

		// Never written by us: 47 is a bot, 48 was skipped, and 49 was refused.
		w.putAll(without(users, every(1, 47)...))
		w.opts.Update, w.opts.RevokeMissing = false, false
		w.must(kit.CSV(users, kit.ID(48))).expect(t, kit.ID(48), "skipped")
		w.opts.Update = true
		w.answer(409, `{"error":"TOKEN_CONFLICT"}`, "PUT")
		w.must(kit.CSV(kit.Users{kit.ID(49): users[kit.ID(47)]})).expect(t, kit.ID(49), "failed TOKEN_CONFLICT")
		w.intercept(nil)
		w.opts.RevokeMissing = true

		w.Delete(kit.ID(1))
		w.putAll(changed(without(users, 1), revoke, 2))
		file := changed(without(users, 0, 1, 2, 47, 48, 49), func(u *sandbox.User) { u.Token = "NULL" }, 3)

		o := w.must(kit.CSV(file) + "4.2E+15,,,some-token-0123456789,2131-01-01T00:00:00Z\n")
		kit.Equal(t, "writes while an id is damaged", o.writes, 0)

		o = w.must(kit.CSV(file))
		kit.Equal(t, "counts", o.Counts(), "1 invalid, 3 revoked, 2 skipped, 43 unchanged")
		o.expect(t, kit.ID(48), "skipped NOT_OURS")
		o.expect(t, kit.ID(49), "skipped NOT_OURS")
		kit.SameUsers(t, w.Users(), changed(without(users, 1), revoke, 0, 2))
		o = w.must(kit.CSV(file))
		kit.Equal(t, "writes the night after", o.writes, 0)
		kit.Equal(t, "a leaver is reported once", o.Counts(), "1 invalid, 43 unchanged")

		w.opts.TrustState, w.opts.Verify = true, importer.VerifyAll
		w.must(kit.CSV(without(users, 47, 48, 49))).expect(t, kit.ID(0), "updated: token")
		kit.SameUsers(t, w.Users(), users)
	})
}

func TestARefusedRevocationIsTriedAgain(t *testing.T) {
	t.Parallel()
	users := kit.Invent(20)
	w := newNightly(t, sandbox.Conflict, users)
	w.opts.RevokeMissing = true
	w.answer(400, "Bad request", "DELETE")
	w.must(kit.CSV(without(users, 0))).expect(t, kit.ID(0), "failed REFUSED")
	w.intercept(nil)
	w.must(kit.CSV(without(users, 0))).expect(t, kit.ID(0), "revoked")
	kit.SameUsers(t, w.Users(), changed(users, revoke, 0))
}

func TestStateGuards(t *testing.T) {
	t.Parallel()
	w := newNightly(t, sandbox.Conflict, kit.Invent(1))
	first, err := importer.New(w.opts)
	kit.Must(t, err)
	_, err = importer.New(w.opts)
	kit.Says(t, err, "in use")
	kit.Equal(t, "a guard", errors.Is(err, importer.ErrGuard), true)
	kit.Must(t, first.Close())

	w.opts.URL += "/other"
	_, err = importer.New(w.opts)
	kit.Says(t, err, "belongs to the server")
	kit.Equal(t, "a guard", errors.Is(err, importer.ErrGuard), true)
}
