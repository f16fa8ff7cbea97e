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

// maxFruitless is more failures in a row than it takes to single out one bad row of
// a batch. Past it, the route is at fault, and splitting would only spend requests.
const maxFruitless = 10

// sendProfiles splits a batch that fails until the bad row stands alone.
func (r *run) sendProfiles(ctx context.Context, batch []*task) {
	if len(batch) == 0 {
		return
	}
	s := &profileSender{run: r}
	for _, t := range batch {
		s.tokens = append(s.tokens, t.row.Token)
	}
	s.send(ctx, batch)
}

type profileSender struct {
	*run
	tokens    []string // of the whole batch, as one part's error may be reported for another
	fruitless int      // failures in a row that blame no profile
	lastErr   error
}

func (s *profileSender) send(ctx context.Context, batch []*task) {
	if s.fruitless < maxFruitless {
		s.attempt(ctx, batch)
		if _, own := errors.AsType[*imkit.Failure](s.lastErr); own && len(batch) > 1 {
			s.send(ctx, batch[:len(batch)/2])
			s.send(ctx, batch[len(batch)/2:])
			return
		}
	}
	for _, t := range batch {
		if s.lastErr != nil {
			s.fail(t, s.lastErr)
			continue
		}
		s.state.Put(t.row.ID, t.wanted)
		s.finish(t, report.Updated, "", t.need.changes())
	}
}

func (s *profileSender) attempt(ctx context.Context, batch []*task) {
	profiles := make([]imkit.Profile, len(batch))
	for i, t := range batch {
		profiles[i] = t.merged()
	}
	receipt, err := s.server.SetProfiles(ctx, profiles, s.tokens)
	_, refused := imkit.Refusal(err)
	s.lastErr = err
	if s.fruitless++; err == nil || refused && !imkit.IsNotFound(err) {
		s.fruitless = 0
	}
	for _, t := range batch {
		// What the server says of one profile alone settles any doubt left by its batch.
		t.uncertain = t.uncertain && (!refused || len(batch) > 1)
		t.record(receipt)
	}
}
