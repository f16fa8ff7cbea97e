package importer

import (
	"context"

	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/internal/state"
	"github.com/imkit-import/imkit-import/report"
)

// updateUnseen updates a user known only from a 409. The server's profile is then
// learnt from the reply to the token call.
func (r *run) updateUnseen(ctx context.Context, t *task) {
	if t.presence == absent || t.uncertain {
		t.sent = state.Entry{} // this is not the user that the state remembers
	}
	t.presence, t.conflicted = present, true
	if matches(t.sent.Profile, t.wanted.Profile) {
		t.onServer = t.profile
	}
	t.need = decide(t.facts, r.opts)
	if t.need.setsProfile() && t.isPartial() {
		t.need.token = true // for the field that the batch call must not erase
	}
	r.update(ctx, t)
}

func (r *run) update(ctx context.Context, t *task) {
	if t.need.setsToken() {
		onServer, receipt, err := r.server.SetToken(ctx, t.user())
		t.record(receipt)
		switch {
		case imkit.IsNotFound(err) && !t.conflicted:
			t.presence, t.wasAbsent = absent, true
			r.create(ctx, t)
			return
		case err != nil:
			r.fail(t, err)
			return
		case t.conflicted:
			t.onServer = onServer
			fresh := decide(t.facts, r.opts)
			t.need.nickname, t.need.avatar = fresh.nickname, fresh.avatar
		}
		t.tokenSet, t.uncertain = true, false
	}

	settled := t.wanted
	if t.need.setsProfile() {
		settled.Profile = state.Print{}
	}
	if t.marked || settled != t.sent {
		r.state.Put(t.row.ID, settled)
	}
	switch {
	case !r.verify(ctx, t):
	case t.need.setsProfile() && t.isPartial() && t.onServer.ID == "":
		r.fail(t, &imkit.Failure{Code: problem.BadReply, Message: "the server did not show the field that the row leaves empty"})
	case t.need.setsProfile():
		r.sendProfiles(ctx, r.profiles.add(t, imkit.MaxBatch, r.rowsRead.Load()))
	case t.tokenSet:
		r.finish(t, report.Updated, "", t.need.changes())
	default:
		r.finish(t, report.Unchanged, "", "")
	}
}
