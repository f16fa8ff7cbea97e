package importer

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/imkit-import/imkit-import/importer/internal/app"
	"github.com/imkit-import/imkit-import/importer/internal/batch"
	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/importer/internal/preflight"
	"github.com/imkit-import/imkit-import/importer/internal/stop"
	"github.com/imkit-import/imkit-import/importer/internal/verify"
	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/source"
)

// windowRows is how far the reader may get ahead of the report. A row can wait
// HoldRows for its look-up and as long again for its profile batch.
const windowRows = 2*batch.HoldRows + 10_000

// run is one pass of a file through the stages:
//
//	feeder (look-ups, by the hundred) -> workers (a user's own calls) -> profileBatcher
//
// Every row also enters a window, from which results leave in order. A stop does
// not break the stages: each goes on, and finishes its rows unsent.
type run struct {
	opts   Options
	policy preflight.Policy
	file   *source.File
	client *imkit.Client
	ledger *ledger
	caller *caller
	stopOn func(error)
}

func (im *Importer) newRun(file *source.File, window chan<- *task, stopper *stop.Stopper) *run {
	o, ctx, stopOn := im.opts, stopper.Run, stopper.On
	var server writer = im.client
	if o.Mode == Plan {
		server = planner{&im.counts.planned}
	}
	verifier := &verify.Verifier{Server: server}
	if o.Verify > 0 && o.State != "" {
		verifier.FindSpares(ctx, file, im.state)
	}
	r := &run{opts: o, policy: im.policy, file: file, client: im.client, stopOn: stopOn}
	r.policy.Now = time.Now().UnixMilli()
	r.ledger = &ledger{
		policy: r.policy.Policy, state: im.state, window: window, counts: &im.counts, stopOn: stopOn,
		sample: verify.NewSample(ctx, file, o.Verify, o.Limit),
	}
	guard := &app.Guard{Client: im.client, State: im.state}
	r.caller = &caller{server: server, finder: newFinder(im.client, guard, o, stopOn), app: guard, verifier: verifier, ledger: r.ledger, grace: stopper.Grace}
	return r
}

// reconcile is the whole run. It returns a guard's refusal, if there is one.
func (r *run) reconcile(ctx context.Context) (refusal error) {
	found, refusal := r.compare(ctx)
	holders := r.freeTokens(ctx, found)
	r.importRows(ctx, holders)
	r.revokeLeavers(ctx, holders.reportRest(r.ledger, r.file, found.Leavers), found.Ended)
	r.ledger.commit()
	return refusal
}

// compare stops the run if a guard refuses it. A plan goes on, to show what was refused.
func (r *run) compare(ctx context.Context) (_ preflight.Findings, refusal error) {
	found, err := preflight.Compare(ctx, r.file, r.ledger.state, r.policy)
	r.stopOn(err)
	r.ledger.counts.noLeaversKnown.Store(r.opts.RevokeMissing && err == nil && found.Users == 0)
	if found.Refusal != nil {
		found.Refusal.Kind, refusal = ErrGuard, found.Refusal
	}
	if r.opts.Mode != Plan {
		r.stopOn(refusal)
	}
	if ctx.Err() == nil {
		unconfirmed, err := r.caller.app.Admit(ctx, r.opts.APIKey, found, !r.opts.NoLookup)
		r.ledger.counts.newKey.Store(unconfirmed)
		r.stopOn(asGuard(err))
	}
	return found, refusal
}

func (r *run) importRows(ctx context.Context, holders *holders) {
	r.withWorkers(ctx, func(w *workers) {
		feeder := newFeeder(r.ledger, r.caller.finder, w, holders)
		for row := range everyRow(r.file, r.stopOn) {
			feeder.add(ctx, row)
		}
		feeder.finish(ctx)
	})
}

func (r *run) revokeLeavers(ctx context.Context, leavers, ended []string) {
	if ctx.Err() == nil {
		for _, id := range ended {
			r.ledger.state.Forget(id)
		}
	}
	r.endTokens(ctx, leavers, func(id string) (*task, decide.Facts) {
		t := r.ledger.open(source.Row{ID: id})
		facts := r.ledger.recall(t)
		facts.Role = decide.Leaver
		return t, facts
	})
}

// endTokens runs a task for each id, unless the run has stopped or the file has changed.
func (r *run) endTokens(ctx context.Context, ids []string, open func(id string) (*task, decide.Facts)) {
	if len(ids) == 0 {
		return
	}
	if r.stopOn(r.file.Changed()); ctx.Err() != nil {
		return
	}
	r.withWorkers(ctx, func(w *workers) {
		for some := range slices.Chunk(ids, imkit.MaxBatch) {
			var tasks []*task
			for _, id := range some {
				if t, facts := open(id); r.ledger.start(t, facts) != decide.Done {
					tasks = append(tasks, t)
				}
			}
			w.submit(tasks)
		}
	})
}

// withWorkers returns when all that produce has submitted has a result.
func (r *run) withWorkers(ctx context.Context, produce func(*workers)) {
	w := &workers{ledger: r.ledger, caller: r.caller, canary: newCanary(r.opts.Limit), profiles: &profileBatcher{ledger: r.ledger, server: r.caller.server}}
	w.start(ctx, r.opts, r.client.Stalls())
	idle := make(chan struct{})
	var chores sync.WaitGroup
	chores.Go(func() { w.doChores(ctx, r.file, idle) })
	produce(w)
	w.finish(ctx)
	close(idle)
	chores.Wait()
}
