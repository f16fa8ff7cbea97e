package importer

import (
	"context"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/importer/internal/send"
	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/source"
)

// Up to maxLookups look-ups run at once while their answers are used up quickly.
// Otherwise one runs at a time, so that its answer is still fresh when it is acted
// on: the live backend creates users too.
const (
	maxLookups = 4
	quickBatch = 500 * time.Millisecond
)

// feeder is the first stage. It gathers rows into look-ups, and hands those that need
// more to the workers.
type feeder struct {
	recorder *recorder
	client   *imkit.Client
	sender   *send.Sender
	endings  *endings
	workers  *workers
	profiles *profileBatcher
	trial    *trial

	filling  batch
	capacity imkit.LookupCapacity // what is left of the URL, for the batch that is filling

	lookups      errgroup.Group
	lastWasQuick atomic.Bool
}

func (r *run) newFeeder(endings *endings, w *workers) *feeder {
	f := &feeder{recorder: r.recorder, client: r.client, sender: r.sender, endings: endings, workers: w, profiles: w.profiles, trial: w.trial}
	f.capacity = f.client.LookupCapacity()
	f.lookups.SetLimit(maxLookups)
	return f
}

// add takes the rows in order.
func (f *feeder) add(ctx context.Context, row source.Row) {
	if row.Number%imkit.MaxBatch == 0 {
		f.dispatch(ctx, f.filling.takeOverdue(row.Number))
		f.profiles.noteRowsRead(ctx, row.Number)
	}
	t := f.recorder.open(row)
	if f.recorder.releaseIfIdle(ctx, t) {
		return
	}
	call := f.endings.startRow(t, verdictIfStopped(ctx))
	call = f.skipUnsampledLogin(t, call)
	switch call {
	case decide.Done:
	case decide.Login:
		f.workers.queue <- t
	default:
		f.addToBatch(ctx, t)
	}
}

func (f *feeder) addToBatch(ctx context.Context, t *task) {
	if !f.capacity.Take(t.row.ID) {
		f.dispatch(ctx, f.filling.take())
		f.capacity.Take(t.row.ID)
	}
	f.dispatch(ctx, f.filling.add(t, t.row.Number))
}

// finish returns once every row has a result or is with the workers.
func (f *feeder) finish(ctx context.Context) {
	f.dispatch(ctx, f.filling.take())
	wait(&f.lookups)
}

// dispatch starts a batch's look-up, after waiting for its turn.
func (f *feeder) dispatch(ctx context.Context, tasks []*task) {
	if len(tasks) == 0 {
		return
	}
	if !f.lastWasQuick.Load() || f.trial != nil { // A trial takes its users in order.
		wait(&f.lookups)
	}
	spawn(&f.lookups, func() {
		start := time.Now()
		rest := f.lookUp(ctx, tasks)
		f.workers.submit(rest)
		fewWrites := len(rest) <= imkit.MaxBatch/maxLookups
		f.lastWasQuick.Store(fewWrites || time.Since(start) < quickBatch)
	})
	f.capacity = f.client.LookupCapacity()
}

// lookUp returns the tasks that need another call.
func (f *feeder) lookUp(ctx context.Context, tasks []*task) (rest []*task) {
	send.ShareLookup(workOf(tasks))
	for _, t := range tasks {
		call := t.User.Call()
		if call == decide.LookUp {
			reply := decide.Reply{Answer: decide.TrialLimitReached}
			if !f.trial.isFull() {
				reply = f.sender.Find(ctx, &t.Work)
			}
			call = f.recorder.advance(t, reply)
			call = f.skipUnsampledLogin(t, call)
		}
		if call != decide.Done {
			rest = append(rest, t)
		}
	}
	return rest
}

// skipUnsampledLogin returns the call after a login that is not to be tried. That keeps
// unchanged rows out of the workers' queue.
func (f *feeder) skipUnsampledLogin(t *task, call decide.Call) decide.Call {
	if call == decide.Login && !f.sender.Verifies(&t.Work) {
		return f.recorder.advance(t, decide.Reply{Answer: decide.OK})
	}
	return call
}
