package importer

import (
	"context"
	"time"
)

// This file has what the state is told of the run as a whole.

// noteSuspicion keeps the time at which the token column first looked wrong, even if the run is refused.
func (r *run) noteSuspicion() {
	meta := r.state.Meta()
	if r.plan.SuspectsTokens && meta.SuspectSince.IsZero() {
		meta.SuspectSince = time.Now()
		r.state.SetMeta(meta)
	}
}

// noteStart tells the state what has begun, so that the same command can go on after a stop.
// repair is the number of the repair that this run is part of, or 0.
func (r *run) noteStart(ctx context.Context, repair uint32) {
	if ctx.Err() != nil {
		return
	}
	meta := r.state.Meta()
	meta.LastRun = time.Now()
	if r.plan.Users == 0 {
		meta.InFirstImport = true
	}
	// A part of the users cannot show that the token column is right again.
	isPart := r.opts.Limit > 0 || r.file.Info().IsRejects || r.plan.HoldsLostLogins
	if !r.plan.SuspectsTokens && !isPart {
		meta.SuspectSince = time.Time{}
	}
	r.counts.repairWasUnfinished.Store(meta.Repairing)
	if repair != 0 {
		meta.Repairs, meta.Repairing = repair, true
	}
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
	if ctx.Err() != nil || r.opts.Limit > 0 {
		return
	}
	for _, id := range r.plan.Forgotten {
		r.state.Forget(id)
	}
	meta := r.state.Meta()
	if !r.plan.HoldsLostLogins { // Otherwise they would pass by waiting, as their tokens run out.
		meta.LastGoodRun = time.Now()
	}
	meta.InFirstImport = false
	meta.Repairing = r.opts.Repair && r.plan.Waiting.Count > 0
	r.state.SetMeta(meta)
}
