package importer

import (
	"cmp"
	"context"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/importer/internal/preflight"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/internal/state"
	"github.com/imkit-import/imkit-import/source"
)

// recorder moves tasks from one decision to the next, and carries each decision to the
// state and the report.
type recorder struct {
	plan   *preflight.Plan
	state  *state.Store
	window chan<- *task
	sample *sample
	counts *counts
	stopOn func(error)
}

// open gives a new task its place in the report, and waits if the window is full.
func (r *recorder) open(row source.Row) *task {
	t := &task{row: row, result: resultOf(&row)}
	t.result.Approval = r.plan.ApprovalOf(&row)
	r.window <- t
	return t
}

// releaseIfIdle gives a row its result at once, if the plan has found that there is nothing to do.
func (r *recorder) releaseIfIdle(ctx context.Context, t *task) bool {
	if !r.plan.IsIdle(t.row.Number) || r.sample.wanted > 0 || ctx.Err() != nil {
		return false
	}
	setOutcome(&t.result, decide.Unchanged)
	r.release(t)
	return true
}

// factsOf gathers what is known of the task's user.
func (r *recorder) factsOf(t *task) decide.Facts {
	facts, err := r.plan.FactsOf(&t.row)
	r.stopOn(err)
	r.plan.AddProfile(&t.row, &facts)
	return facts
}

// factsFrom is factsOf for a user whose record this run has changed.
func (r *recorder) factsFrom(record decide.Record, t *task) decide.Facts {
	facts := r.plan.FactsFrom(record, &t.row)
	r.plan.AddProfile(&t.row, &facts)
	return facts
}

func (r *recorder) factsOfEnding(ending preflight.Ending) decide.Facts {
	facts, err := r.plan.FactsOfEnding(ending)
	r.stopOn(err)
	return facts
}

// start returns the task's first call.
func (r *recorder) start(t *task, facts decide.Facts) decide.Call {
	t.progress = &progress{stored: facts.Stored, sampled: r.sample.pick(t.row)}
	t.user.Start(facts)
	return r.nextCall(t)
}

// advance returns the call that follows reply. After Done, only the report may use the task.
func (r *recorder) advance(t *task, reply decide.Reply) decide.Call {
	t.user.Next(reply)
	return r.nextCall(t)
}

func (r *recorder) nextCall(t *task) decide.Call {
	call := t.user.Call()
	if call == decide.Done {
		r.finish(t)
	}
	return call
}

func (r *recorder) finish(t *task) {
	r.save(t)
	if t.sampled && !t.triedLogin {
		r.sample.giveBack()
	}
	if t.user.HasLostToken() {
		r.counts.lostTokens.Add(1)
	}
	if t.user.HasVanished() {
		r.counts.vanished.Add(1)
	}
	setOutcome(&t.result, t.user.Result)
	switch {
	case t.ending == nil:
		r.plan.NoteResult(&t.row, &t.user)
		r.release(t)
	case t.ending.Role != decide.Member: // Only a holder's own row goes on from here.
		t.progress = nil
	}
}

// release lets the report have a task whose result is complete.
func (r *recorder) release(t *task) {
	if t.result.Code == string(problem.RunStopped) {
		t.result.Message = cmp.Or(r.plan.WhyKeptBack(t.result.ID), t.result.Message)
	}
	t.progress = nil
	r.counts.done.Add(1)
	t.done.Store(true)
}

// save tells the state what it should now hold, and reports whether that is a change.
func (r *recorder) save(t *task) (changed bool) {
	record := t.user.Record()
	if record == t.stored {
		return false
	}
	if t.user.HasSetToken() {
		r.settleOwner(t.result.ID)
	}
	if record.Kept {
		r.state.Put(t.result.ID, record.Entry)
	} else {
		r.state.Forget(t.result.ID)
	}
	t.stored = record
	return true
}

// settleOwner makes the state forget who had the taker's token before, so that no later
// run is refused for a move that has been made.
func (r *recorder) settleOwner(taker string) {
	for _, move := range r.plan.MovesTo[taker] {
		r.stopOn(r.state.Disown(move.Holder, move.Token.Fingerprint))
	}
}

// commit stops the run if it fails, so that no write leaves without the state knowing.
func (r *recorder) commit() { r.stopOn(r.state.Commit()) }

// uncommitted is the number of users whose changes wait for a commit.
func (r *recorder) uncommitted() int { return r.state.Uncommitted() }
