package importer

import (
	"context"
	"slices"
	"time"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/importer/internal/preflight"
	"github.com/imkit-import/imkit-import/internal/imkit"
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
	opts     Options
	policy   *preflight.Policy
	file     *source.File
	client   *imkit.Client
	recorder *recorder
	caller   *caller
	waiting  waitingList
	stopOn   func(error)
}

func (im *Importer) newRun(file *source.File, window chan<- *task, stopper *stopper) *run {
	opts := im.opts
	ctx, stopOn := stopper.run, stopper.stopOn
	var server writer = im.client
	if opts.Mode == Plan {
		server = planner{&im.counts.planned}
	}
	verifier := &verifier{server: server}
	if opts.Verify > 0 && opts.State != "" {
		verifier.findSpares(ctx, file, im.state)
	}
	policy := opts.policy(time.Now(), im.state.Meta())
	policy.ProfilesOnly = file.Info().Columns.Token == ""
	recorder := &recorder{
		policy: policy, state: im.state, window: window, counts: &im.counts, stopOn: stopOn,
		sample: newSample(ctx, file, opts.Verify, opts.Limit),
	}
	app := &appGuard{client: im.client, state: im.state}
	caller := &caller{
		server: server, finder: newFinder(im.client, app, opts, stopOn), verifier: verifier,
		recorder: recorder, app: app, grace: stopper.grace,
	}
	return &run{opts: opts, policy: policy, file: file, client: im.client, recorder: recorder, caller: caller, stopOn: stopOn}
}

// reconcile is the whole run. It returns a guard's refusal, if there is one.
func (r *run) reconcile(ctx context.Context) (refusal error) {
	found, refusal := r.compare(ctx)
	r.checkApp(ctx, found)
	r.noteStart(ctx, found)
	holders := r.freeTokens(ctx, found)
	r.importRows(ctx, holders)
	leavers := slices.DeleteFunc(found.Leavers, holders.has)
	r.reportHolders(holders)
	r.revokeLeavers(ctx, leavers)
	r.finishWaiting(ctx)
	r.noteEnd(ctx, found)
	r.recorder.commit()
	return refusal
}

// compare stops the run if a guard refuses it. A plan goes on, to show what was refused.
func (r *run) compare(ctx context.Context) (_ preflight.Findings, refusal error) {
	found, err := preflight.Compare(ctx, r.file, r.recorder.state, r.policy)
	if len(found.MayBeAbsent) > 0 && !r.opts.NoLookup {
		r.policy.Absent = r.caller.finder.findAbsent(ctx, found.MayBeAbsent)
		found, err = preflight.Compare(ctx, r.file, r.recorder.state, r.policy)
	}
	r.stopOn(err)
	r.recorder.counts.noLeaversKnown.Store(r.opts.RevokeMissing && err == nil && found.Users == 0)
	r.recorder.counts.guardOutcome.Store(&guardOutcome{effects: found.Effects, forced: found.Forced})
	if found.Refusal == nil {
		return found, nil
	}
	found.Refusal.Kind = ErrGuard
	if r.opts.Mode != Plan {
		r.stopOn(found.Refusal)
	}
	return found, found.Refusal
}

// checkApp stops the run if the API key is for another app than the state.
func (r *run) checkApp(ctx context.Context, found preflight.Findings) {
	if ctx.Err() != nil {
		return
	}
	unconfirmed, err := r.caller.app.checkKey(ctx, r.opts, found)
	r.recorder.counts.newKey.Store(unconfirmed)
	r.stopOn(err)
}

// noteStart tells the state what has begun, so that the same command can go on after a stop.
func (r *run) noteStart(ctx context.Context, found preflight.Findings) {
	if ctx.Err() != nil {
		return
	}
	meta := r.recorder.state.Meta()
	meta.LastRun = time.Now()
	if found.Users == 0 {
		meta.InFirstImport = true
	}
	r.recorder.counts.repairWasUnfinished.Store(meta.Repairing)
	if r.opts.Repair {
		meta.Repairs, meta.Repairing = r.policy.Repair, true
	}
	r.recorder.state.SetMeta(meta)
}

// noteEnd tells the state that the run went through the whole file, if it did.
func (r *run) noteEnd(ctx context.Context, found preflight.Findings) {
	if ctx.Err() != nil || r.opts.Limit > 0 {
		return
	}
	for _, id := range found.Forgotten {
		r.recorder.state.Forget(id)
	}
	meta := r.recorder.state.Meta()
	meta.LastGoodRun = time.Now()
	meta.InFirstImport, meta.Repairing = false, false
	r.recorder.state.SetMeta(meta)
}

func (r *run) importRows(ctx context.Context, holders *holders) {
	r.withWorkers(ctx, func(w *workers) {
		feeder := newFeeder(w, holders)
		for row := range everyRow(r.file, r.stopOn) {
			feeder.add(ctx, row)
		}
		feeder.finish(ctx)
	})
}

func (r *run) revokeLeavers(ctx context.Context, leavers []string) {
	r.endTokens(ctx, len(leavers), func(n int) (*task, decide.Facts) {
		t := r.recorder.open(source.Row{ID: leavers[n]})
		facts := r.recorder.factsOf(t)
		facts.Role = decide.Leaver
		return t, facts
	})
}

// endTokens runs the task that open gives for each number below count, unless the run
// has stopped or the file has changed.
func (r *run) endTokens(ctx context.Context, count int, open func(n int) (*task, decide.Facts)) {
	if count == 0 {
		return
	}
	r.stopOn(r.file.Changed())
	if ctx.Err() != nil {
		return
	}
	r.withWorkers(ctx, func(w *workers) {
		var tasks []*task
		for n := range count {
			t, facts := open(n)
			call := r.recorder.start(t, facts)
			if call != decide.Done {
				tasks = append(tasks, t)
			}
			if (n+1)%imkit.MaxBatch == 0 || n+1 == count {
				w.submit(tasks)
				tasks = nil
			}
		}
	})
}
