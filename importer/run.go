package importer

import (
	"cmp"
	"context"
	"strings"

	"github.com/imkit-import/imkit-import/importer/internal/preflight"
	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/internal/outline"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/internal/state"
	"github.com/imkit-import/imkit-import/source"
)

// windowRows is how far the reader may get ahead of the report. A row can wait for
// overdueRows to be looked up, and as long again for its profile batch.
const windowRows = 2*overdueRows + 10_000

// run is one pass of a file through the stages:
//
//	feeder (look-ups, by the hundred) -> workers (a user's own calls) -> profileBatcher
//
// Every row also enters a window, from which results leave in order.
type run struct {
	opts   Options
	policy *preflight.Policy
	plan   *preflight.Plan
	file   *source.File
	state  *state.Store
	client *imkit.Client
	server writer
	counts *counts
	stopOn func(error)

	app      *appGuard
	finder   *finder
	sample   *sample
	recorder *recorder
	caller   *caller
	gate     *roomGate
	waiting  waitingList
}

// reconcile is the whole run. It returns an error that did not stop the run, if there is one.
func (im *Importer) reconcile(ctx context.Context, file *source.File, window chan<- *task, stopper *stopper) error {
	r := &run{opts: im.opts, file: file, state: im.state, client: im.client, counts: &im.counts, stopOn: stopper.stopOn}
	r.app = &appGuard{client: r.client, state: r.state}
	r.finder = newFinder(r.client, r.app, r.opts, r.stopOn)
	r.policy = r.opts.policy(file.Info(), r.state.Meta())

	r.checkApp(ctx)
	refusal := r.makePlan(ctx)
	r.noteVerdict()
	r.noteStart(ctx)
	r.examine(ctx)
	r.setUpStages(ctx, window, stopper)

	endings := r.endLogins(ctx)
	r.importRows(ctx, endings)
	endings.reportRest()
	r.finishWaiting(ctx)

	r.noteEnd(ctx)
	r.recorder.commit()
	r.counts.plan.Store(new(r.plan.Outline()))
	return cmp.Or(refusal, r.caller.routeError())
}

// makePlan stops the run if a guard refuses it. Under --plan it goes on, to show what was refused.
func (r *run) makePlan(ctx context.Context) (refusal error) {
	plan, err := preflight.Make(ctx, r.file, r.state, r.policy, r.finder.findAll)
	r.stopOn(err)
	r.plan = plan
	r.counts.plan.Store(new(plan.Outline()))
	r.counts.noLeaversKnown.Store(r.opts.RevokeMissing && err == nil && plan.Users == 0 && !plan.Scope.IsBetweenNights())
	if !plan.Refused {
		return nil
	}
	refusal = &problem.Error{
		Kind:  ErrGuard,
		Cause: strings.Join(plan.Causes, "\n") + "\nSo nothing was written. " + plan.Outlook,
		Cure:  plan.Hint(r.opts.Mode == Plan),
	}
	if r.opts.Mode != Plan {
		r.stopOn(refusal)
	}
	return refusal
}

// checkApp stops the run if the API key is for another app than the state. It comes before
// the guards, which would otherwise blame the file.
func (r *run) checkApp(ctx context.Context) {
	unconfirmed, err := r.app.checkKey(ctx, r.opts)
	r.counts.newKey.Store(unconfirmed)
	r.stopOn(err)
}

func (r *run) setUpStages(ctx context.Context, window chan<- *task, stopper *stopper) {
	r.server = r.client
	if r.opts.Mode == Plan {
		r.server = planner{&r.counts.planned}
	}
	verifier := &verifier{server: r.server}
	if r.opts.Verify > 0 && r.opts.State != "" {
		verifier.findSpares(ctx, r.file, r.plan)
	}
	wanted := r.opts.Verify
	if wanted > 0 && r.plan.Scope == outline.Only {
		wanted = VerifyAll // A sample of the file would miss the named users.
	}
	r.sample = newSample(ctx, r.file, wanted, r.opts.Limit, r.verifyTurn())
	r.recorder = &recorder{plan: r.plan, state: r.state, window: window, sample: r.sample, counts: r.counts, stopOn: r.stopOn}
	r.gate = newRoomGate(r.opts.Concurrency)
	r.caller = &caller{
		server: r.server, finder: r.finder, verifier: verifier, sample: r.sample, app: r.app,
		counts: r.counts, stopOn: stopper.abortOn, grace: stopper.grace,
	}
}

func (r *run) importRows(ctx context.Context, endings *endings) {
	r.withWorkers(ctx, func(w *workers) {
		feeder := r.newFeeder(endings, w)
		for row := range everyRow(r.file, r.stopOn) {
			if r.policy.ActsOn(row.ID) {
				feeder.add(ctx, row)
			}
		}
		feeder.finish(ctx)
	})
}
