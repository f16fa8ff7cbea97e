package importer

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"

	"github.com/imkit-import/imkit-import/internal/imkit"
)

// profileBatcher sends profile changes by the hundred.
type profileBatcher struct {
	ledger *ledger
	server writer

	batch    gathering
	rowsRead atomic.Int64
	sending  sync.RWMutex // read-locked by each overdue batch on its way
}

func (p *profileBatcher) add(ctx context.Context, t *task) {
	p.send(ctx, p.batch.add(t, imkit.MaxBatch, p.rowsRead.Load()))
}

// sendOverdue does not wait for the reply. rowsRead may be 0 for "as before".
func (p *profileBatcher) sendOverdue(ctx context.Context, rowsRead int) {
	if rowsRead > 0 {
		p.rowsRead.Store(int64(rowsRead))
	}
	p.sending.RLock()
	batch := p.batch.takeOverdue(p.rowsRead.Load())
	if batch == nil {
		p.sending.RUnlock()
		return
	}
	go func() {
		defer p.sending.RUnlock()
		p.send(ctx, batch)
	}()
}

func (p *profileBatcher) finish(ctx context.Context) {
	p.sending.Lock()
	defer p.sending.Unlock()
	p.send(ctx, p.batch.take())
}

func (p *profileBatcher) send(ctx context.Context, batch []*task) {
	if len(batch) == 0 {
		return
	}
	s := &profileSplitter{ledger: p.ledger, server: p.server}
	for _, t := range batch {
		s.tokens = append(s.tokens, t.row.Token)
	}
	s.send(ctx, batch, false)
}

// maxConsecutiveFailures is more than it takes to single out one bad row of a batch.
// Past it, the route is at fault, and splitting would only spend requests.
const maxConsecutiveFailures = 10

// profileSplitter splits a batch that fails until the bad row stands alone.
type profileSplitter struct {
	ledger *ledger
	server writer
	tokens []string // of the whole batch, as one part's error may be reported for another

	consecutiveFailures int // that blame no profile
	lastErr             error
}

// send takes whether a larger batch that held these rows may have been applied.
func (s *profileSplitter) send(ctx context.Context, batch []*task, uncertain bool) {
	if s.consecutiveFailures < maxConsecutiveFailures {
		uncertain = s.attempt(ctx, batch, uncertain)
		if _, own := errors.AsType[*imkit.Failure](s.lastErr); own && len(batch) > 1 {
			s.send(ctx, batch[:len(batch)/2], uncertain)
			s.send(ctx, batch[len(batch)/2:], uncertain)
			return
		}
	}
	reply := replyTo(s.lastErr, s.ledger.stopOn)
	reply.Uncertain = uncertain
	for _, t := range batch {
		s.ledger.advance(t, reply)
	}
}

func (s *profileSplitter) attempt(ctx context.Context, batch []*task, wasUncertain bool) (uncertain bool) {
	profiles := make([]imkit.Profile, len(batch))
	for i, t := range batch {
		profiles[i] = imkit.Profile(t.user.Profile())
	}
	receipt, err := s.server.SetProfiles(ctx, profiles, s.tokens)
	_, refused := imkit.Refusal(err)
	s.lastErr = err
	if s.consecutiveFailures++; err == nil || refused {
		s.consecutiveFailures = 0
	}
	for _, t := range batch {
		t.count(receipt)
	}
	// What the server says of one profile alone settles any doubt left by its batch.
	return receipt.Uncertain || wasUncertain && (!refused || len(batch) > 1)
}
