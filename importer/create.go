package importer

import (
	"context"
	"errors"
	"time"

	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/internal/state"
	"github.com/imkit-import/imkit-import/report"
)

func (r *run) create(ctx context.Context, t *task) {
	ok, err := r.createWhileAbsent(ctx, t)
	if !ok {
		return
	}
	refusal, refused := imkit.Refusal(err)
	exists, settled := refused && refusal.Code == problem.UserExists, t.wanted
	switch {
	case exists && t.uncertain && t.presence == absent:
		// The user is all but surely the work of an attempt whose reply was lost.
		var receipt imkit.Receipt
		t.onServer, receipt, err = r.server.SetToken(ctx, t.user())
		if t.record(receipt); t.merged() != t.onServer {
			settled.Profile = state.Print{}
		}
	case exists && !t.need.create:
		// The token call has just said the opposite; asking again would never end.
		err = &imkit.Failure{Code: refusal.Code, Message: "the user exists, but the token call answers 404; a proxy may be altering the id in the path"}
	case exists && r.opts.Update:
		r.updateUnseen(ctx, t)
		return
	case exists && !t.uncertain:
		r.skip(t)
		return
	case exists:
		r.clearDoubt(t) // it may not be ours, and so must not be ours to revoke
	}
	if err != nil {
		r.fail(t, err)
		return
	}
	r.state.Put(t.row.ID, settled)
	if r.verify(ctx, t) {
		r.finish(t, report.Created, "", "")
	}
}

// createWhileAbsent never creates on an old "absent" under skip, where a user that
// the live backend has made since must keep its token. ok is false if the task has ended.
func (r *run) createWhileAbsent(ctx context.Context, t *task) (ok bool, err error) {
	for refreshes := 0; ; refreshes++ {
		var notAfter time.Time
		if !r.opts.Update && refreshes < maxRefreshes {
			notAfter = t.askedUntil
		}
		if notAfter.IsZero() || time.Now().Before(notAfter) {
			receipt, err := r.server.Create(ctx, t.user(), notAfter)
			if t.record(receipt); !errors.Is(err, imkit.ErrStale) {
				return true, err
			}
		}
		if !r.ask(ctx, t) {
			return false, nil
		}
		if t.presence == present {
			r.skip(t)
			return false, nil
		}
	}
}

// skip also disowns a user of whom nothing is settled: our write may never have
// landed, and a user that someone else made must not be revoked one day.
func (r *run) skip(t *task) {
	if r.clearDoubt(t); t.inState && t.sent == (state.Entry{}) {
		r.state.Forget(t.row.ID)
	}
	r.finish(t, report.Skipped, problem.UserExists, "the user exists, and was left as it is")
}
