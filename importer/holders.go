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

// holders are the users who hold a token that the file gives to someone else. They lose
// their tokens before any row is written, and each one's own result tells how that went.
type holders struct {
	tasks map[string]*task // by id, until that result is made
	// blocked has, by row number, the result of each row whose token is still another user's.
	blocked map[int]decide.Result
}

// freeTokens ends the holders' tokens.
func (r *run) freeTokens(ctx context.Context, found preflight.Findings) *holders {
	h := &holders{tasks: map[string]*task{}, blocked: map[int]decide.Result{}}
	r.endTokens(ctx, found.Holders, func(id string) (*task, decide.Facts) {
		t := &task{row: source.Row{ID: id}, result: report.Result{ID: id}, unreported: true}
		h.tasks[id] = t
		facts := r.recorder.factsOf(t)
		facts.Holder = true
		if !r.file.Has(id) {
			facts.Role = decide.Leaver
		}
		return t, facts
	})
	for _, move := range found.Moves {
		holder := h.tasks[move.Holder]
		switch {
		case found.Holders == nil:
			h.blocked[move.Row] = decide.Result{Status: report.NotAttempted, Code: problem.TokenMoved,
				Message: "this token was sent to the user " + move.Holder + " before"}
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

// has reports whether id is a holder whose result is still to be made.
func (h *holders) has(id string) bool { return h.tasks[id] != nil }

// addTo adds to a row's facts what freeTokens did about its user and its token.
func (h *holders) addTo(t *task, facts *decide.Facts) {
	if blocked, isBlocked := h.blocked[t.row.Number]; isBlocked {
		facts.Verdict = blocked
	}
	holder := h.tasks[t.row.ID]
	if holder == nil || t.row.Repeat {
		return
	}
	delete(h.tasks, t.row.ID)
	facts.Continue(&holder.user)
	t.result.Attempts, t.result.HTTPStatus = holder.result.Attempts, holder.result.HTTPStatus
}

// reportHolders gives a result to each holder who had no row that could be read.
func (r *run) reportHolders(h *holders) {
	for _, id := range slices.Sorted(maps.Keys(h.tasks)) {
		t := r.recorder.open(source.Row{ID: id})
		if !r.file.Has(id) {
			t.result = h.tasks[id].result
			r.recorder.release(t)
			continue
		}
		facts := r.recorder.factsOf(t)
		facts.Verdict = decide.Result{Status: report.Failed, Code: problem.TokenMoved, Message: "the user's own row could not be read"}
		h.addTo(t, &facts)
		r.recorder.start(t, facts)
	}
}
