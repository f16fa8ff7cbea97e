package importer

import (
	"context"
	"maps"
	"slices"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/importer/internal/preflight"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/report"
	"github.com/imkit-import/imkit-import/source"
)

// holders are the users who lost their tokens before any row was written, because
// those tokens are now others'. What came of it is told in each one's own record.
type holders struct {
	tasks map[string]*task // by id, until that record is made
	// blocked has, by row, the result of those whose token is still another's.
	blocked map[int]decide.Result
}

// freeTokens ends the tokens of the old holders.
func (r *run) freeTokens(ctx context.Context, found preflight.Findings) *holders {
	h := &holders{tasks: map[string]*task{}, blocked: map[int]decide.Result{}}
	r.endTokens(ctx, found.Holders, func(id string) (*task, decide.Facts) {
		t := &task{row: source.Row{ID: id}, result: report.Result{ID: id}, unlisted: true}
		h.tasks[id] = t
		facts := r.ledger.recall(t)
		if facts.Holder = true; !r.file.Has(id) {
			facts.Role = decide.Leaver
		}
		return t, facts
	})
	for _, move := range found.Moves {
		switch holder := h.tasks[move.Holder]; {
		case found.Holders == nil:
			h.blocked[move.Row] = decide.Result{Status: report.NotAttempted, Code: problem.TokenMoved, Message: "this token was sent to the user " + move.Holder + " before"}
		case holder == nil, holder.result.Status == report.Revoked:
		case holder.result.Status == report.Failed:
			h.blocked[move.Row] = decide.Result{Status: report.Failed, Code: problem.TokenMoved,
				Message: "the user " + move.Holder + " may still have this token, since ending it failed: " + holder.result.Message}
		default:
			h.blocked[move.Row] = holder.user.Result
		}
	}
	return h
}

// inform gives a row's facts what freeTokens did about its user and its token.
func (h *holders) inform(t *task, facts *decide.Facts) {
	if blocked, isBlocked := h.blocked[t.row.Number]; isBlocked {
		facts.Verdict = blocked
	}
	if before := h.tasks[t.row.ID]; before != nil && !t.row.Repeat {
		record := before.user.Record()
		facts.Sent, facts.InState, facts.Lockout = record.Entry, record.Kept, before.user.Lockout()
		if facts.Lockout == decide.NoLockout && facts.Verdict.Status == "" {
			facts.Verdict = before.user.Result // a new token would hide that the old ones still work
		}
		t.result.Attempts, t.result.HTTPStatus = before.result.Attempts, before.result.HTTPStatus
		delete(h.tasks, t.row.ID)
	}
}

// reportRest accounts for the holders that no row has spoken for, and returns the
// leavers who are not among them.
func (h *holders) reportRest(l *ledger, file *source.File, leavers []string) []string {
	leavers = slices.DeleteFunc(leavers, func(id string) bool { return h.tasks[id] != nil })
	for _, id := range slices.Sorted(maps.Keys(h.tasks)) {
		t := l.open(source.Row{ID: id})
		if !file.Has(id) {
			t.result = h.tasks[id].result
			l.close(t)
			continue
		}
		facts := l.recall(t)
		facts.Verdict = decide.Result{Status: report.Failed, Code: problem.TokenMoved, Message: "the user's own row could not be read"}
		h.inform(t, &facts)
		l.start(t, facts)
	}
	return leavers
}
