package importer_test

import (
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/imkit-import/imkit-import/internal/sandbox"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
)

func slide(u *sandbox.User) { u.Expires = u.Expires.Add(time.Hour) }

func TestLoginsEndBeforeOtherWrites(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		users := kit.Invent(30)
		w := newNightly(t, dialect, users)
		w.opts.RevokeMissing, w.opts.Concurrency, w.read.Map.Disabled = true, 1, "off"
		o := w.stopAt("PUT", withInactive(changed(without(users, 0, 1), slide, every(1, 30)[2:]...), 29))
		kit.Equal(t, "counts", o.Counts(), "26 not_attempted, 3 revoked, 1 updated")
		kit.Equal(t, "the last three", fmt.Sprint(o.Results[27].ID, o.Results[28].ID, o.Results[29].ID), kit.ID(29)+kit.ID(0)+kit.ID(1))
		kit.Equal(t, "users without a token", w.countWithoutToken(users), 3)
	})
}

func TestAStoppedRunHasARecordForEveryLeaver(t *testing.T) {
	t.Parallel()
	users := kit.Invent(30)
	w := newNightly(t, sandbox.Conflict, users)
	w.opts.RevokeMissing, w.opts.Concurrency = true, 1
	file := kit.CSV(without(kit.Invent(31), 0, 1, 2))

	stopped, stop := context.WithCancel(t.Context())
	stop()
	w.ctx = stopped
	kit.Equal(t, "stopped at once", w.run(file).Counts(), "31 not_attempted")
	w.ctx = t.Context()
	kit.Equal(t, "stopped in the plan", w.stopAt("GET", file).Counts(), "31 not_attempted")
	o := w.stopAt("DELETE", file)
	kit.Equal(t, "stopped among the leavers", o.Counts(), "30 not_attempted, 1 revoked")
	o.expect(t, kit.ID(2), "not_attempted RUN_STOPPED")
	kit.SameUsers(t, w.Users(), changed(users, revoke, 0))
}

func TestTokensAreRenewedAlthoughNoneCanBeEnded(t *testing.T) {
	t.Parallel()
	users := kit.Invent(20)
	w := newNightly(t, sandbox.Conflict, users)
	w.opts.RevokeMissing = true
	w.answer(405, "", "DELETE")
	o := w.run(kit.CSV(changed(without(users, 0), rotate, 1)))
	kit.Says(t, o.err, "does not serve DELETE")
	o.expect(t, kit.ID(0), "failed")
	kit.SameUsers(t, w.Users(), changed(users, rotate, 1))
}
