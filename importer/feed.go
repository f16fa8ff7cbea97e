package importer

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/imkit-import/imkit-import/importer/internal/batch"
	"github.com/imkit-import/imkit-import/importer/internal/decide"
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

// feeder gathers rows into look-ups, and hands those that need more to the workers.
type feeder struct {
	ledger  *ledger
	finder  *finder
	workers *workers
	holders *holders

	filling batch.Batch[*task]
	room    imkit.LookupRoom

	lookups sync.WaitGroup
	lanes   *semaphore.Weighted
	quick   atomic.Bool
}

func newFeeder(ledger *ledger, finder *finder, workers *workers, holders *holders) *feeder {
	return &feeder{
		ledger: ledger, finder: finder, workers: workers, holders: holders,
		room: finder.client.LookupRoom(), lanes: semaphore.NewWeighted(maxLookups),
	}
}

// add takes the rows in order.
func (f *feeder) add(ctx context.Context, row source.Row) {
	if row.Number%100 == 0 {
		f.dispatch(ctx, f.filling.TakeOverdue(int64(row.Number)))
		f.workers.profiles.sendOverdue(ctx, row.Number)
	}
	t := f.ledger.open(row)
	facts := f.ledger.recall(t)
	facts.Verdict = screen(ctx, &row)
	f.holders.inform(t, &facts)
	switch f.passLogin(t, f.ledger.start(t, facts)) {
	case decide.Done:
	case decide.Login:
		f.workers.queue <- t
	default:
		if !f.room.Take(row.ID) {
			f.dispatch(ctx, f.filling.Take())
			f.room.Take(row.ID)
		}
		f.dispatch(ctx, f.filling.Add(t, imkit.MaxBatch, int64(row.Number)))
	}
}

// finish returns once every row has a result or is with the workers.
func (f *feeder) finish(ctx context.Context) {
	f.dispatch(ctx, f.filling.Take())
	f.lookups.Wait()
}

func (f *feeder) dispatch(ctx context.Context, tasks []*task) {
	if len(tasks) == 0 {
		return
	}
	lanes := int64(maxLookups)
	if f.quick.Load() && f.workers.canary == nil {
		lanes = 1
	}
	_ = f.lanes.Acquire(context.WithoutCancel(ctx), lanes)
	f.lookups.Go(func() {
		defer f.lanes.Release(lanes)
		start := time.Now()
		rest := f.lookUp(ctx, tasks)
		f.workers.submit(rest)
		f.quick.Store(len(rest) <= imkit.MaxBatch/maxLookups || time.Since(start) < quickBatch)
	})
	f.room = f.finder.client.LookupRoom()
}

// lookUp returns the tasks that need another call.
func (f *feeder) lookUp(ctx context.Context, tasks []*task) (rest []*task) {
	shareLookup(tasks)
	for _, t := range tasks {
		call := t.user.Call()
		if call == decide.LookUp && f.workers.canary.isFull() {
			call = f.ledger.advance(t, decide.Reply{Answer: decide.Withheld})
		} else if call == decide.LookUp {
			call = f.passLogin(t, f.ledger.advance(t, f.finder.find(ctx, t)))
		}
		if call != decide.Done {
			rest = append(rest, t)
		}
	}
	return rest
}

// passLogin spares the workers a row whose token is not to be tried.
func (f *feeder) passLogin(t *task, call decide.Call) decide.Call {
	if call == decide.Login && !f.ledger.isSampled(t) {
		return f.ledger.advance(t, decide.Reply{Answer: decide.OK})
	}
	return call
}
