package importer

import (
	"context"
	"time"

	"github.com/imkit-import/imkit-import/internal/state"
)

// This file has what the state is told of the run as a whole.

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
	r.counts.repairWasUnfinished.Store(meta.Repairing)
	if repair != 0 {
		meta.Repairs, meta.Repairing = repair, true
	}
	r.state.SetMeta(meta)
}

// settleOwners makes the state forget that these users had these tokens, so that no later
// run is refused for a move that has been made.
func (r *run) settleOwners(givenUp map[string][]state.Fingerprint) {
	r.recorder.commit()
	for id, tokens := range givenUp {
		entry, known, err := r.state.Get(id)
		r.stopOn(err)
		if known {
			r.state.Put(id, entry.WithoutEnded(tokens))
		}
	}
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
	meta.LastGoodRun = time.Now()
	meta.InFirstImport, meta.Repairing = false, false
	r.state.SetMeta(meta)
}
