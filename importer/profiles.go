package importer

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/imkit"
)

// profileBatcher is the last stage. It sends profiles by the hundred, which also creates
// users without a token.
type profileBatcher struct {
	recorder *recorder
	server   writer
	stopOn   func(error)
	// drive takes a task back to its own calls. That is needed if its batch was not sent,
	// because a look-up had grown too old.
	drive func(context.Context, *task)

	filling  batch
	rowsRead atomic.Int64

	starting sync.Mutex // held while an overdue batch is taken out and started
	overdue  errgroup.Group
}

// add sends the batch if t fills it.
func (p *profileBatcher) add(ctx context.Context, t *task) {
	p.send(ctx, p.filling.add(t, int(p.rowsRead.Load())))
}

// noteRowsRead sends the batch if it has held too many rows up.
func (p *profileBatcher) noteRowsRead(ctx context.Context, rows int) {
	p.rowsRead.Store(int64(rows))
	p.sendOverdue(ctx)
}

// sendOverdue does not wait for the reply.
func (p *profileBatcher) sendOverdue(ctx context.Context) {
	p.starting.Lock()
	defer p.starting.Unlock()
	if tasks := p.filling.takeOverdue(int(p.rowsRead.Load())); tasks != nil {
		spawn(&p.overdue, func() { p.send(ctx, tasks) })
	}
}

// finish returns once every task that was added has a result.
func (p *profileBatcher) finish(ctx context.Context) {
	p.starting.Lock()
	defer p.starting.Unlock()
	wait(&p.overdue)
	for tasks := p.filling.take(); tasks != nil; tasks = p.filling.take() {
		p.send(ctx, tasks)
	}
}

func (p *profileBatcher) send(ctx context.Context, tasks []*task) {
	if len(tasks) == 0 {
		return
	}
	p.recorder.commit() // A task that came back from a second look-up is not yet marked on disk.
	s := &profileSplitter{recorder: p.recorder, server: p.server, stopOn: p.stopOn}
	for _, t := range tasks {
		s.tokens = append(s.tokens, t.row.Token)
	}
	s.send(ctx, tasks, false)
	for _, t := range s.unfinished {
		p.drive(ctx, t)
	}
}

// maxConsecutiveFailures is more than it takes to single out one bad row of a batch.
// Past it, the route is at fault, and splitting would only spend requests.
const maxConsecutiveFailures = 10

// profileSplitter sends one batch, and splits it if it fails, until the bad row stands alone.
type profileSplitter struct {
	recorder *recorder
	server   writer
	stopOn   func(error)
	// tokens are those of the whole batch, to hide in any error: the error of one part
	// may be reported for another.
	tokens []string

	consecutiveFailures int // other than refusals
	lastErr             error
	unfinished          []*task
}

// send gives each task a reply. uncertain means that a larger batch that held these
// rows may have been applied.
func (s *profileSplitter) send(ctx context.Context, tasks []*task, uncertain bool) {
	if s.consecutiveFailures < maxConsecutiveFailures {
		uncertain = s.attempt(ctx, tasks, uncertain)
		if _, failedAlone := errors.AsType[*imkit.Failure](s.lastErr); failedAlone && len(tasks) > 1 {
			s.send(ctx, tasks[:len(tasks)/2], uncertain)
			s.send(ctx, tasks[len(tasks)/2:], uncertain)
			return
		}
	}
	reply := replyTo(s.lastErr, s.stopOn)
	reply.Uncertain = uncertain
	for _, t := range tasks {
		call := s.recorder.advance(t, reply)
		if call != decide.Done {
			s.unfinished = append(s.unfinished, t)
		}
	}
}

// attempt makes one call, and leaves its error in lastErr.
func (s *profileSplitter) attempt(ctx context.Context, tasks []*task, wasUncertain bool) (uncertain bool) {
	profiles := make([]field.Profile, len(tasks))
	for i, t := range tasks {
		profiles[i] = t.user.Profile()
	}
	var notAfter time.Time
	if !wasUncertain { // Otherwise a new look-up could find our own work.
		notAfter = earliestLookUpExpiry(tasks)
	}
	receipt, err := s.server.SetProfiles(ctx, profiles, s.tokens, notAfter)
	for _, t := range tasks {
		t.count(receipt)
	}
	s.lastErr = err
	_, refused := imkit.Refusal(err)
	if err == nil || refused {
		s.consecutiveFailures = 0
	} else {
		s.consecutiveFailures++
	}
	// A profile that the server refuses alone was not applied with its batch either.
	refusedAlone := refused && len(tasks) == 1
	return receipt.Uncertain || wasUncertain && !refusedAlone
}

// earliestLookUpExpiry is when the first "absent" that must be fresh grows too old, or zero if none must.
func earliestLookUpExpiry(tasks []*task) (first time.Time) {
	for _, t := range tasks {
		if t.user.NeedsFreshLookUp() && (first.IsZero() || t.answerExpires.Before(first)) {
			first = t.answerExpires
		}
	}
	return first
}
