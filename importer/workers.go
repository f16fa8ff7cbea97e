package importer

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/source"
)

const (
	// queuedWrites keeps the workers busy while the next look-up is out.
	queuedWrites = 64
	// spareWorkers join one by one as rows back off. Starting them all at once would
	// only have them contend for the slots.
	spareWorkers = 64
)

// Settled writes are committed each second, or sooner once there are settleGroup
// of them. That bounds what a kill makes the next run repeat.
const (
	choreInterval = time.Second / choresASecond
	choresASecond = 20
	settleGroup   = 25
)

// workers take each task through its own calls, up to its result or a profile batch.
type workers struct {
	ledger   *ledger
	caller   *caller
	profiles *profileBatcher
	canary   *canary

	// groupSize is about a second's worth of writes. After a kill, a user who was
	// marked and never sent counts as ours, so marks must not run far ahead.
	groupSize int
	queue     chan *task
	running   sync.WaitGroup
}

func (w *workers) start(ctx context.Context, opts Options, stalls <-chan struct{}) {
	w.groupSize = int(min(max(opts.RatePerMinute/60, 1), imkit.MaxBatch))
	w.queue = make(chan *task, min(queuedWrites, w.groupSize))
	allTaken := make(chan struct{})
	dismissSpares := sync.OnceFunc(func() { close(allTaken) })
	for n := range opts.Concurrency + spareWorkers {
		w.running.Go(func() {
			if n >= opts.Concurrency {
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

// submit marks each group of writes in doubt with one commit, then lets it go.
func (w *workers) submit(tasks []*task) {
	tasks = slices.DeleteFunc(tasks, func(t *task) bool {
		return !w.canary.admits(&t.user) && w.ledger.advance(t, decide.Reply{Answer: decide.Withheld}) == decide.Done
	})
	for group := range slices.Chunk(tasks, w.groupSize) {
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
}

// finish returns once all that was submitted has a result.
func (w *workers) finish(ctx context.Context) {
	close(w.queue)
	w.running.Wait()
	w.profiles.finish(ctx)
}

func (w *workers) drive(ctx context.Context, t *task) {
	if t.user.Call() == decide.Revoke && !t.user.Revokes() && !w.caller.finder.off {
		defer w.caller.route.awaitTurn()()
	}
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

// doChores commits what has settled, and watches the file and the clock.
func (w *workers) doChores(ctx context.Context, file *source.File, idle <-chan struct{}) {
	ticker := time.NewTicker(choreInterval)
	defer ticker.Stop()
	for tick := 1; ; tick++ {
		select {
		case <-idle:
			return
		case <-ticker.C:
		}
		onTheSecond := tick%choresASecond == 0
		if onTheSecond || w.ledger.state.Uncommitted() >= settleGroup {
			w.ledger.commit()
		}
		if onTheSecond {
			w.ledger.stopOn(file.Changed())
			w.profiles.sendOverdue(ctx, 0)
		}
	}
}
