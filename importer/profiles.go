package importer

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"

	"github.com/imkit-import/imkit-import/importer/internal/batch"
	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/imkit"
)

// profileBatcher sends profile changes by the hundred.
type profileBatcher struct {
	ledger *ledger
	server writer

	filling  batch.Batch[*task]
	rowsRead atomic.Int64
	sending  sync.RWMutex // read-locked by each overdue batch on its way
}

func (p *profileBatcher) add(ctx context.Context, t *task) {
	p.send(ctx, p.filling.Add(t, imkit.MaxBatch, p.rowsRead.Load()))
}

// sendOverdue does not wait for the reply. rowsRead may be 0 for "as before".
func (p *profileBatcher) sendOverdue(ctx context.Context, rowsRead int) {
	if rowsRead > 0 {
		p.rowsRead.Store(int64(rowsRead))
	}
	p.sending.RLock()
	tasks := p.filling.TakeOverdue(p.rowsRead.Load())
	if tasks == nil {
		p.sending.RUnlock()
		return
	}
	go func() {
		defer p.sending.RUnlock()
		p.send(ctx, tasks)
	}()
}

func (p *profileBatcher) finish(ctx context.Context) {
	p.sending.Lock()
	defer p.sending.Unlock()
	p.send(ctx, p.filling.Take())
}

func (p *profileBatcher) send(ctx context.Context, tasks []*task) {
	if len(tasks) == 0 {
		return
	}
	s := &profileSplitter{ledger: p.ledger, server: p.server}
	for _, t := range tasks {
		s.tokens = append(s.tokens, t.row.Token)
	}
	s.send(ctx, tasks, false)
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
func (s *profileSplitter) send(ctx context.Context, tasks []*task, uncertain bool) {
	if s.consecutiveFailures < maxConsecutiveFailures {
		uncertain = s.attempt(ctx, tasks, uncertain)
		if _, own := errors.AsType[*imkit.Failure](s.lastErr); own && len(tasks) > 1 {
			s.send(ctx, tasks[:len(tasks)/2], uncertain)
			s.send(ctx, tasks[len(tasks)/2:], uncertain)
			return
		}
	}
	reply := replyTo(s.lastErr, s.ledger.stopOn)
	reply.Uncertain = uncertain
	for _, t := range tasks {
		s.ledger.advance(t, reply)
	}
}

func (s *profileSplitter) attempt(ctx context.Context, tasks []*task, wasUncertain bool) (uncertain bool) {
	profiles := make([]field.Profile, len(tasks))
	for i, t := range tasks {
		profiles[i] = t.user.Profile()
	}
	receipt, err := s.server.SetProfiles(ctx, profiles, s.tokens)
	_, refused := imkit.Refusal(err)
	s.lastErr = err
	if s.consecutiveFailures++; err == nil || refused {
		s.consecutiveFailures = 0
	}
	for _, t := range tasks {
		t.count(receipt)
	}
	// What the server says of one profile alone settles any doubt left by its batch.
	return receipt.Uncertain || wasUncertain && (!refused || len(tasks) > 1)
}
