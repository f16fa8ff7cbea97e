package importer

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/importer/internal/preflight"
	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source"
)

// windowRows is how far the reader may get ahead of the report. A row can wait
// holdRows for its look-up and as long again for its profile batch.
const windowRows = 2*holdRows + 10_000

// Settled writes are committed each second, or sooner once there are settleGroup
// of them. That bounds what a kill makes the next run repeat.
const (
	choreInterval = time.Second / choresASecond
	choresASecond = 20
	settleGroup   = 25
)

// run is one pass of a file through the stages:
//
//	feeder (look-ups, by the hundred) -> workers (a user's own calls) -> profileBatcher
//
// Every row also enters a window, from which results leave in order. A stop does
// not break the stages: each goes on, and finishes its rows unsent.
type run struct {
	opts   Options
	file   *source.File
	client *imkit.Client
	ledger *ledger
	caller *caller
	counts *counts
	stopOn func(error)
}

func (im *Importer) newRun(ctx context.Context, file *source.File, window chan<- *task, stopOn func(error)) *run {
	o := im.opts
	var server writer = im.client
	if o.Mode == Plan {
		server = planner{&im.counts.planned}
	}
	sampler := newSampler(ctx, file, o.Verify)
	verifier := &verifier{server: server, sampler: sampler, verified: &im.counts.verified, stopOn: stopOn}
	if o.Verify > 0 && o.State != "" {
		verifier.findSpares(ctx, file, im.state)
	}
	policy := decide.Policy{
		Update: o.Update, Resend: o.Resend, TrustState: o.TrustState, NoLookup: o.NoLookup,
		AllowStale: o.allows(problem.StaleToken), Now: time.Now().UnixMilli(),
	}
	return &run{
		opts: o, file: file, client: im.client, counts: &im.counts, stopOn: stopOn,
		ledger: &ledger{policy: policy, state: im.state, window: window, sampler: sampler, done: &im.counts.done, stopOn: stopOn},
		caller: &caller{server: server, finder: newFinder(im.client, o, stopOn), verifier: verifier, stopOn: stopOn},
	}
}

// reconcile is the whole run. It returns a guard's refusal, if there is one.
func (r *run) reconcile(ctx context.Context, policy preflight.Policy) (refusal error) {
	found, err := preflight.Compare(r.file, r.ledger.state, policy)
	r.stopOn(err)
	r.counts.noLeaversKnown.Store(found.StateIsEmpty)
	if found.Refusal != nil {
		found.Refusal.Kind, refusal = ErrGuard, found.Refusal
	}
	if r.opts.Mode != Plan { // a plan goes on, to show who would be revoked
		r.stopOn(refusal)
	}
	r.withWorkers(ctx, r.importRows)
	r.revokeLeavers(ctx, found.Leavers)
	r.ledger.commit()
	return refusal
}

func (r *run) importRows(ctx context.Context, w *workers) {
	feeder := newFeeder(r.ledger, r.caller.finder, w)
	for row := range everyRow(r.file, r.stopOn) {
		feeder.add(ctx, row)
	}
	feeder.finish(ctx)
}

func (r *run) revokeLeavers(ctx context.Context, leavers []string) {
	if len(leavers) == 0 {
		return
	}
	if r.stopOn(r.file.Changed()); ctx.Err() != nil {
		return
	}
	r.withWorkers(ctx, func(_ context.Context, w *workers) {
		for ids := range slices.Chunk(leavers, imkit.MaxBatch) {
			var group []*task
			for _, id := range ids {
				t := r.ledger.open(source.Row{ID: id})
				facts := r.ledger.recall(t)
				if facts.Role = decide.Leaver; r.ledger.start(t, facts) != decide.Done {
					group = append(group, t)
				}
			}
			w.submit(group)
		}
	})
}

// withWorkers returns when all that produce has submitted has a result.
func (r *run) withWorkers(ctx context.Context, produce func(context.Context, *workers)) {
	w := &workers{ledger: r.ledger, caller: r.caller, profiles: &profileBatcher{ledger: r.ledger, server: r.caller.server}}
	w.start(ctx, r.opts, r.client.Stalls())
	idle := make(chan struct{})
	var chores sync.WaitGroup
	chores.Go(func() { r.doChores(ctx, w, idle) })
	produce(ctx, w)
	w.finish(ctx)
	close(idle)
	chores.Wait()
}

func (r *run) doChores(ctx context.Context, w *workers, idle <-chan struct{}) {
	ticker := time.NewTicker(choreInterval)
	defer ticker.Stop()
	for tick := 1; ; tick++ {
		select {
		case <-idle:
			return
		case <-ticker.C:
		}
		onTheSecond := tick%choresASecond == 0
		if onTheSecond || r.ledger.state.Uncommitted() >= settleGroup {
			r.ledger.commit()
		}
		if onTheSecond {
			r.stopOn(r.file.Changed())
			w.profiles.sendOverdue(ctx, 0)
		}
	}
}
