package importer

import (
	"context"
	"errors"

	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/report"
)

func (r *run) sendOverdueProfiles(ctx context.Context) {
	if batch := r.profiles.takeOverdue(r.rowsRead.Load()); batch != nil {
		r.lateBatches.Go(func() { r.sendProfiles(ctx, batch) })
	}
}

// sendProfiles splits a batch that fails until the bad row stands alone.
func (r *run) sendProfiles(ctx context.Context, batch []*task) {
	if len(batch) == 0 {
		return
	}
	profiles := make([]imkit.Profile, len(batch))
	for i, t := range batch {
		profiles[i] = t.merged()
	}
	receipt, err := r.server.SetProfiles(ctx, profiles)
	for _, t := range batch {
		// What the server says of one profile alone settles any doubt left by its batch.
		if _, refused := imkit.Refusal(err); refused && len(batch) == 1 {
			t.uncertain = false
		}
		t.record(receipt)
	}
	if _, own := errors.AsType[*imkit.Failure](err); own && len(batch) > 1 {
		r.sendProfiles(ctx, batch[:len(batch)/2])
		r.sendProfiles(ctx, batch[len(batch)/2:])
		return
	}
	for _, t := range batch {
		if err != nil {
			r.fail(t, err)
			continue
		}
		r.state.Put(t.row.ID, t.wanted)
		r.finish(t, report.Updated, "", t.need.changes())
	}
}
