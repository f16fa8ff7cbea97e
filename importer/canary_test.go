package importer_test

import (
	"fmt"
	"testing"

	"github.com/imkit-import/imkit-import/internal/sandbox"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
)

func TestALimitWritesTheFirstUsersThatNeedIt(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		w, users := newWorld(t, sandbox.Config{Dialect: dialect}), kit.Invent(1000)
		w.putAll(kit.Invent(195))
		w.opts.Limit, w.opts.Verify = 10, 4
		file := kit.CSV(changed(users, func(u *sandbox.User) { u.Token = "NULL" }, 999))
		kit.Equal(t, "the plan", w.plan(file).Counts(), "1 invalid, 794 not_attempted, 195 skipped, 10 would_create")
		o := w.must(file)
		kit.Equal(t, "counts", o.Counts(), "10 created, 1 invalid, 794 not_attempted, 195 skipped")
		o.expect(t, kit.ID(205), "not_attempted LIMIT_REACHED")
		kit.Equal(t, "requests and logins", fmt.Sprint(o.Requests, o.Verified), "17 4")
		kit.SameUsers(t, w.Users(), kit.Invent(205))
	})
}

func TestALimitRevokesNobody(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		users := kit.Invent(6)
		w := newNightly(t, dialect, users)
		w.read.Map.Disabled = "off"
		w.opts.Limit, w.opts.RevokeMissing, w.opts.MaxRevoke, w.opts.Allow = 2, true, "100%", "TOKEN_MOVED"
		file := changed(changed(passOn(without(users, 0), 2, 3), rename, 4), rotate, 5)
		o := w.must(withInactive(file, 1))
		kit.Equal(t, "counts", o.Counts(), "4 not_attempted, 2 updated")
		kit.SameUsers(t, w.Users(), changed(changed(users, rename, 4), rotate, 5))

		w.opts.Limit = 0
		w.must(withInactive(file, 1))
		kit.SameUsers(t, w.Users(), changed(changed(changed(passOn(users, 2, 3), rename, 4), rotate, 5), revoke, 0, 1))
	})
}
