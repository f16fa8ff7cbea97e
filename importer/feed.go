package importer

import (
	"context"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"

	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/report"
	"github.com/imkit-import/imkit-import/source"
)

// Up to maxLookups look-ups run at once while their answers are used up quickly.
// Otherwise one runs at a time, so that its answer is still fresh when it is acted
// on: the live backend creates users too.
const (
	maxLookups = 4
	quickBatch = 500 * time.Millisecond
)

// feeder reads the rows, and hands those that need a request to the workers.
type feeder struct {
	*run
	batch gathering
	room  imkit.LookupRoom

	lookups errgroup.Group
	lanes   *semaphore.Weighted
	quick   atomic.Bool
}

func (r *run) feed(ctx context.Context) {
	f := &feeder{run: r, room: r.client.LookupRoom(), lanes: semaphore.NewWeighted(maxLookups)}
	r.eachRow(func(row source.Row) {
		f.admit(ctx, row)
		if read := r.rowsRead.Add(1); read%100 == 0 {
			f.dispatch(ctx, f.batch.takeOverdue(read))
			r.sendOverdueProfiles(ctx)
		}
	})
	f.dispatch(ctx, f.batch.take())
	_ = f.lookups.Wait() // faults go to r.stop
}

func (f *feeder) admit(ctx context.Context, row source.Row) {
	t := f.newTask(row, screen(ctx, row))
	if t.result.Status != "" {
		f.finish(t, t.result.Status, problem.Code(t.result.Code), t.result.Message)
		return
	}
	t.profile = imkit.Profile{ID: row.ID, Nickname: row.Nickname, AvatarURL: row.AvatarURL}
	t.wanted = f.state.Fingerprint(row.ID, row.Token, row.Expires, row.Nickname, row.AvatarURL)
	t.picked = f.sampler.pick(row)
	f.recall(t, row.ID)
	if f.opts.TrustState && t.sentAlready() {
		f.leaveAlone(t)
		return
	}
	if !f.room.Take(row.ID) {
		f.dispatch(ctx, f.batch.take())
		f.room.Take(row.ID)
	}
	f.dispatch(ctx, f.batch.add(t, imkit.MaxBatch, f.rowsRead.Load()))
}

func (f *feeder) dispatch(ctx context.Context, batch []*task) {
	if len(batch) == 0 {
		return
	}
	lanes := int64(maxLookups)
	if f.quick.Load() {
		lanes = 1
	}
	_ = f.lanes.Acquire(context.WithoutCancel(ctx), lanes)
	f.lookups.Go(func() error {
		defer f.lanes.Release(lanes)
		start := time.Now()
		writes := f.decideAll(ctx, batch)
		f.submit(writes)
		f.quick.Store(len(writes) <= imkit.MaxBatch/maxLookups || time.Since(start) < quickBatch)
		return nil
	})
	f.room = f.client.LookupRoom()
}

// decideAll finishes the tasks that need no write, and returns the others.
func (r *run) decideAll(ctx context.Context, batch []*task) (writes []*task) {
	shareLookup(batch)
	for _, t := range batch {
		if !r.opts.NoLookup && !r.ask(ctx, t) {
			continue
		}
		if t.need = decide(t.facts, r.opts); t.need == (need{}) {
			r.leaveAlone(t)
		} else {
			writes = append(writes, t)
		}
	}
	return writes
}

// leaveAlone ends a row that needs no write, unless its token is to be verified.
func (r *run) leaveAlone(t *task) {
	switch {
	case !r.opts.Update:
		r.skip(t)
	case t.picked || r.sampler.passedOn.Load() > 0 || t.sent != t.wanted:
		r.work <- t
	default:
		r.finish(t, report.Unchanged, "", "")
	}
}
