package importer

import (
	"cmp"
	"context"
	"strings"

	"github.com/imkit-import/imkit-import/importer/internal/preflight"
	"github.com/imkit-import/imkit-import/importer/internal/send"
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
	counts *counts
	stopOn func(error)

	sender    *send.Sender
	recorder  *recorder
	postponed postponedList
}

// reconcile is the whole run. It returns an error that did not stop the run, if there is one.
func (im *Importer) reconcile(ctx context.Context, file *source.File, window chan<- *task, stopper *stopper) error {
	r := &run{opts: im.opts, file: file, state: im.state, client: im.client, counts: &im.counts, stopOn: stopper.stopOn}
	r.sender = im.newSender(stopper)
	r.policy = r.opts.policy(file.Info(), r.state.Meta())

	r.stopOn(r.sender.CheckKey(ctx)) // This comes before the guards, which would blame the file.
	refusal := r.makePlan(ctx)
	r.noteVerdict()
	r.noteStart(ctx)
	r.examine(ctx)
	r.sender.PrepareLogins(ctx, file, r.plan, r.logins())
	r.recorder = r.newRecorder(window)

	endings := r.endLogins(ctx)
	r.importRows(ctx, endings)
	endings.reportRest()
	r.finishPostponed(ctx)

	r.noteEnd(ctx)
	r.recorder.commit()
	r.counts.outline.Store(new(r.plan.Outline()))
	return cmp.Or(refusal, r.sender.RouteError())
}

// makePlan stops the run if a guard refuses it. Under --plan it goes on, to show what was refused.
func (r *run) makePlan(ctx context.Context) (refusal error) {
	plan, err := preflight.Make(ctx, r.file, r.state, r.policy, r.sender.FindAll)
	r.stopOn(err)
	r.plan = plan
	r.counts.outline.Store(new(plan.Outline()))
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

func (im *Importer) newSender(stopper *stopper) *send.Sender {
	return send.New(send.Config{
		Client: im.client, State: im.state, Counts: &im.counts.Counts, APIKey: im.opts.APIKey,
		OnlyPlans: im.opts.Mode == Plan, NoLookup: im.opts.NoLookup,
		Concurrency: im.opts.Concurrency, RatePerMinute: im.opts.RatePerMinute, LookupLife: im.opts.lookupLife,
		StopOn: stopper.stopOn, AbortOn: stopper.abortOn, Grace: stopper.grace,
	})
}

func (r *run) logins() send.Logins {
	logins := send.Logins{Wanted: r.opts.Verify, TrialSize: r.opts.Limit, Turn: r.verifyTurn(), HasState: r.opts.State != ""}
	if logins.Wanted > 0 && r.plan.Scope == outline.Only {
		logins.Wanted = VerifyAll // A sample of the file would miss the named users.
	}
	return logins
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
