package importer

import (
	"context"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"
)

const (
	// queuedWrites keeps the workers busy while the next look-up is out.
	queuedWrites = 64
	// spareWorkers join one by one as rows back off. Starting them all at once would
	// only have them contend for the slots.
	spareWorkers = 64

	// Settled writes are committed each second, or sooner once there are settleGroup
	// of them. That bounds what a kill makes the next run repeat.
	choreInterval = time.Second / choresASecond
	choresASecond = 20
	settleGroup   = 25
)

// withWorkers has handle take what produce sends to r.work, and returns when all
// of it is done.
func (r *run) withWorkers(ctx context.Context, handle func(context.Context, *task), produce func()) {
	r.work = make(chan *task, queuedWrites)
	allTaken := make(chan struct{})
	dismissSpares := sync.OnceFunc(func() { close(allTaken) })
	var workers errgroup.Group
	for n := range r.opts.Concurrency + spareWorkers {
		workers.Go(func() error {
			if n >= r.opts.Concurrency {
				select {
				case <-r.client.Stalls():
				case <-allTaken:
				}
			}
			for t := range r.work {
				handle(ctx, t)
			}
			dismissSpares()
			return nil
		})
	}
	idle := make(chan struct{})
	var chores sync.WaitGroup
	chores.Go(func() { r.doChores(ctx, idle) })

	produce()
	close(r.work)
	_ = workers.Wait() // faults go to r.stop
	close(idle)
	chores.Wait()
}

func (r *run) doChores(ctx context.Context, idle <-chan struct{}) {
	ticker := time.NewTicker(choreInterval)
	defer ticker.Stop()
	for tick := 1; ; tick++ {
		select {
		case <-idle:
			return
		case <-ticker.C:
		}
		onTheSecond := tick%choresASecond == 0
		if onTheSecond || r.state.Uncommitted() >= settleGroup {
			r.stopOn(r.state.Commit())
		}
		if onTheSecond {
			r.stopOn(r.file.Changed())
			r.sendOverdueProfiles(ctx)
		}
	}
}

// apply makes the requests that are one row's own. The profile comes last, so a
// row whose token is refused changes nothing.
func (r *run) apply(ctx context.Context, t *task) {
	if t.need.create {
		r.create(ctx, t)
	} else {
		r.update(ctx, t)
	}
}
