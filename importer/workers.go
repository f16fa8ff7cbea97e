package importer

import (
	"context"
	"sync"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
)

const (
	// queuedWrites keeps the workers busy while the next look-up is out.
	queuedWrites = 64
	// spareWorkers join one by one as rows back off. Starting them all at once would
	// only have them contend for the slots.
	spareWorkers = 64
)

// workers take each task through its own calls, up to its result or a profile batch.
type workers struct {
	ledger   *ledger
	caller   *caller
	profiles *profileBatcher

	queue   chan *task
	running sync.WaitGroup
}

func (w *workers) start(ctx context.Context, concurrency int, stalls <-chan struct{}) {
	w.queue = make(chan *task, queuedWrites)
	allTaken := make(chan struct{})
	dismissSpares := sync.OnceFunc(func() { close(allTaken) })
	for n := range concurrency + spareWorkers {
		w.running.Go(func() {
			if n >= concurrency {
				select {
				case <-stalls:
				case <-allTaken:
				}
			}
			for t := range w.queue {
				w.drive(ctx, t)
			}
			dismissSpares()
		})
	}
}

// submit marks a group of writes in doubt with one commit, then lets them go.
func (w *workers) submit(group []*task) {
	marked := false
	for _, t := range group {
		marked = w.ledger.save(t) || marked
	}
	if marked {
		w.ledger.commit()
	}
	for _, t := range group {
		w.queue <- t
	}
}

// finish returns once all that was submitted has a result.
func (w *workers) finish(ctx context.Context) {
	close(w.queue)
	w.running.Wait()
	w.profiles.finish(ctx)
}

func (w *workers) drive(ctx context.Context, t *task) {
	for call := t.user.Call(); call != decide.Done; call = w.ledger.advance(t, w.caller.call(ctx, t, call)) {
		if w.ledger.save(t) && call == decide.Create { // a turn that the first mark does not cover
			w.ledger.commit()
		}
		if call == decide.SetProfile {
			w.profiles.add(ctx, t)
			return
		}
	}
}
