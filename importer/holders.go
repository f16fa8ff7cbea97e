package importer

import (
	"context"
	"maps"
	"slices"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/importer/internal/preflight"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/internal/state"
	"github.com/imkit-import/imkit-import/report"
	"github.com/imkit-import/imkit-import/source"
)

// holders are the users who hold a token that the file gives to someone else. They lose
// their tokens before any row is written, and each one's own result tells how that went.
type holders struct {
	recorder *recorder
	tasks    map[string]*task // by id, until the holder's own result is made
	// heldBack has, by row number, the result of each valid row that must not be sent.
	heldBack map[int]decide.Result
	// givenUp has, by id, the ended tokens that are now other users'.
	givenUp map[string][]state.Fingerprint
}

// freeTokens ends the holders' tokens, and holds back each row whose token is still not free.
func (r *run) freeTokens(ctx context.Context, found preflight.Findings) *holders {
	h := &holders{recorder: r.recorder, tasks: map[string]*task{}, heldBack: found.HeldBack, givenUp: map[string][]state.Fingerprint{}}
	r.endTokens(ctx, len(found.Holders), func(n int) (*task, decide.Facts) {
		holder := found.Holders[n]
		t := &task{row: source.Row{ID: holder.ID}, result: report.Result{ID: holder.ID}, unreported: true}
		h.tasks[holder.ID] = t
		facts := r.recorder.factsOf(t)
		facts.Holder = true
		if !r.file.Has(holder.ID) {
			facts.Role = decide.Leaver
		} else if holder.Leaves {
			facts.Role = decide.Inactive
		}
		return t, facts
	})
	for _, move := range found.Moves {
		holder := h.tasks[move.Holder]
		switch {
		case holder == nil, holder.result.Status == report.Revoked: // The token was ended, before or just now.
			h.givenUp[move.Holder] = append(h.givenUp[move.Holder], move.Token)
		case holder.result.Status == report.Failed:
			h.heldBack[move.Row] = decide.Result{Status: report.Failed, Code: problem.TokenMoved,
				Message: "the user " + move.Holder + " may still have this token, since ending it failed: " + holder.result.Message}
		default: // The holder was not reached, so the row is not either.
			h.heldBack[move.Row] = holder.user.Result
		}
	}
	if ctx.Err() == nil {
		r.settleOwners(h.givenUp)
	}
	return h
}

// settleOwners makes the state forget that these users had these tokens, so that no later
// run is refused for a move that has been accepted.
func (r *run) settleOwners(givenUp map[string][]state.Fingerprint) {
	r.recorder.commit()
	for id, tokens := range givenUp {
		entry, known, err := r.recorder.state.Get(id)
		r.stopOn(err)
		if known {
			r.recorder.state.Put(id, entry.WithoutEnded(tokens))
		}
	}
	r.recorder.commit()
}

// has reports whether id is a holder whose result is still to be made.
func (h *holders) has(id string) bool { return h.tasks[id] != nil }

// addTo adds to a row's facts what has been settled about its user and its token.
func (h *holders) addTo(t *task, facts *decide.Facts) {
	if result, isHeldBack := h.heldBack[t.row.Number]; isHeldBack {
		facts.Verdict = result
	}
	holder := h.tasks[t.row.ID]
	if holder == nil || t.row.Repeat {
		return
	}
	delete(h.tasks, t.row.ID)
	verdict := facts.Verdict
	*facts = h.recorder.factsFrom(holder.user.Record(), t)
	facts.Verdict = verdict
	facts.Continue(&holder.user)
	facts.Sent = facts.Sent.WithoutEnded(h.givenUp[t.row.ID])
	t.result.Attempts, t.result.HTTPStatus = holder.result.Attempts, holder.result.HTTPStatus
}

// reportHolders gives a result to each holder who is not in the file, or whose row could not be read.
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
