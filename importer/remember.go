package importer

import (
	"context"
	"time"

	"github.com/imkit-import/imkit-import/internal/outline"
)

// This file has what the state is told of the run as a whole. The plan's standing says what the run counts as.

// noteVerdict keeps what must last even if the run is refused: that the token column looks
// wrong. It also sets any time in the state that lies in the future back to now.
func (r *run) noteVerdict() {
	before := r.state.Meta()
	meta := before.AsOf(time.Now())
	if r.plan.Standing.SuspectsTokens && meta.SuspectSince.IsZero() {
		meta.SuspectSince = time.Now()
	}
	if meta != before {
		r.state.SetMeta(meta)
	}
}

// noteStart tells the state what has begun, so that the same command can go on after a stop.
func (r *run) noteStart(ctx context.Context) {
	if ctx.Err() != nil {
		return
	}
	meta := r.state.Meta()
	meta.LastRun = time.Now()
	if r.plan.Users == 0 {
		meta.InFirstImport = true
	}
	if r.plan.Standing.EndsSuspicion {
		meta.SuspectSince = time.Time{}
	}
	r.counts.repairWasUnfinished.Store(meta.Repairing)
	if r.policy.Repair != 0 {
		meta.Repairs = r.policy.Repair
		meta.Repairing = meta.Repairing || !r.plan.Scope.IsBetweenNights()
	}
	meta.NewestExport = r.plan.Standing.NewestExport
	r.state.SetMeta(meta)
}

// verifyTurn returns how many runs have verified logins before this one, and counts this one if it does.
func (r *run) verifyTurn() int {
	meta := r.state.Meta()
	turn := meta.Verifies
	if r.opts.Verify > 0 {
		meta.Verifies++
		r.state.SetMeta(meta)
	}
	return turn
}

// noteEnd tells the state that the run went through the whole file, if it did.
func (r *run) noteEnd(ctx context.Context) {
	if ctx.Err() != nil || r.opts.Limit > 0 || r.plan.Scope == outline.Only {
		return
	}
	for _, id := range r.plan.Forgotten {
		r.state.Forget(id)
	}
	meta := r.state.Meta()
	standing := r.plan.Standing
	if standing.IsGood {
		meta.LastGoodRun, meta.LastGoodRows = time.Now(), r.file.Info().Rows
	}
	if standing.IsTrusted {
		meta.LastTrustedRun, meta.Tokens = time.Now(), standing.Tokens
	}
	meta.InFirstImport = false
	if r.plan.Scope == outline.Whole {
		meta.Repairing = r.opts.Repair && r.plan.Waiting.Count > 0
	}
	r.state.SetMeta(meta)
}
