package importer

import (
	"context"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/importer/internal/send"
	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/source"
)

const (
	// queuedWrites keeps the workers busy while the next look-up is out.
	queuedWrites = 64
	// spareWorkers join one by one as rows wait to be retried. Starting them all at once
	// would only have them compete for the connections.
	spareWorkers = 64
)

// Confirmed writes are committed each second, or sooner once there are settleGroup
// of them. That bounds what a kill makes the next run repeat.
const (
	settleGroup    = 25
	settleInterval = 50 * time.Millisecond // how often they are counted
)

// workers are the second stage. They take each task through its own calls, up to its
// result or a profile batch.
type workers struct {
	recorder  *recorder
	sender    *send.Sender
	profiles  *profileBatcher
	trial     *trial
	postponed *postponedList
	stopOn    func(error)

	// groupSize is about a second's worth of writes, which are marked in doubt together.
	// After a kill, a new user who was marked and never sent counts as ours, so the marks
	// must not run far ahead.
	groupSize int
	queue     chan *task
	running   errgroup.Group
}

// withWorkers returns when every task that produce has submitted has a result.
func (r *run) withWorkers(ctx context.Context, produce func(*workers)) {
	w := &workers{recorder: r.recorder, sender: r.sender, trial: newTrial(r.opts.Limit), postponed: &r.postponed, stopOn: r.stopOn}
	w.profiles = &profileBatcher{recorder: r.recorder, sender: r.sender, drive: w.drive}
	w.start(ctx, r.opts, r.client.Stalls())
	finished := make(chan struct{})
	var timers errgroup.Group
	spawn(&timers, func() { w.runTimers(ctx, r.file, finished) })
	produce(w)
	w.finish(ctx)
	close(finished)
	wait(&timers)
}

// start begins the workers. A spare one joins for each value on stalls, which tells of a
// request that waits to be retried.
func (w *workers) start(ctx context.Context, opts Options, stalls <-chan struct{}) {
	w.groupSize = int(min(max(opts.RatePerMinute/60, 1), imkit.MaxBatch))
	w.queue = make(chan *task, min(queuedWrites, w.groupSize))
	queueIsDone := make(chan struct{})
	dismissSpares := sync.OnceFunc(func() { close(queueIsDone) })
	work := func() {
		for t := range w.queue {
			w.drive(ctx, t)
		}
		dismissSpares()
	}
	for range opts.Concurrency {
		spawn(&w.running, work)
	}
	for range spareWorkers {
		spawn(&w.running, func() {
			select {
			case <-stalls:
				work()
			case <-queueIsDone:
			}
		})
	}
}

// submit marks each group of writes in doubt with one commit, then queues it.
func (w *workers) submit(tasks []*task) {
	for group := range slices.Chunk(w.admit(tasks), w.groupSize) {
		marked := false
		for _, t := range group {
			if w.recorder.save(t) {
				marked = true
			}
		}
		if marked {
			w.recorder.commit()
		}
		for _, t := range group {
			w.queue <- t
		}
	}
}

// admit returns the tasks that a trial lets through, and ends the others.
func (w *workers) admit(tasks []*task) (admitted []*task) {
	for _, t := range tasks {
		if w.trial.admit(&t.User) {
			admitted = append(admitted, t)
		} else {
			w.recorder.advance(t, decide.Reply{Answer: decide.TrialLimitReached})
		}
	}
	return admitted
}

// finish returns once all that was submitted has a result.
func (w *workers) finish(ctx context.Context) {
	close(w.queue)
	wait(&w.running)
	w.profiles.finish(ctx)
}

// drive makes a task's calls, until it has a result, needs a profile batch or is postponed.
func (w *workers) drive(ctx context.Context, t *task) {
	var pass send.Pass
	defer w.sender.Leave(&pass)
	call := t.User.Call()
	for call != decide.Done {
		changed := w.recorder.save(t)
		if changed && call == decide.Create {
			// Commit before a Create that was not planned, so that a kill cannot lose it.
			w.recorder.commit()
		}
		switch call {
		case decide.SetProfile:
			w.profiles.add(ctx, t)
			return
		case decide.Postpone:
			w.postponed.add(t)
			return
		default:
			reply := w.sender.Call(ctx, &t.Work, &pass)
			call = w.recorder.advance(t, reply)
		}
	}
}

// runTimers does what is due by the clock, until finished is closed: it commits, sends
// an overdue profile batch, and checks that the file has not changed.
func (w *workers) runTimers(ctx context.Context, file *source.File, finished <-chan struct{}) {
	often, eachSecond := time.Tick(settleInterval), time.Tick(time.Second)
	for {
		select {
		case <-finished:
			return
		case <-often:
			if w.recorder.uncommitted() >= settleGroup {
				w.recorder.commit()
			}
		case <-eachSecond:
			w.recorder.commit()
			w.stopOn(file.Changed())
			w.profiles.sendOverdue(ctx)
		}
	}
}
