package importer

import (
	"cmp"
	"context"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/importer/internal/preflight"
	"github.com/imkit-import/imkit-import/importer/internal/send"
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
	sender *send.Sender
	// verifies means that some rows need a login, even if they are idle.
	verifies bool
	counts   *counts
	stopOn   func(error)
}

func (r *run) newRecorder(window chan<- *task) *recorder {
	return &recorder{
		plan: r.plan, state: r.state, window: window, sender: r.sender,
		verifies: r.opts.Verify > 0, counts: r.counts, stopOn: r.stopOn,
	}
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
	if !r.plan.IsIdle(t.row.Number) || r.verifies || ctx.Err() != nil {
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
	t.progress = &progress{stored: facts.Stored}
	t.Work = send.Work{Row: &t.row, Result: &t.result, BeforeRows: t.ending != nil}
	r.sender.Begin(&t.Work)
	t.User.Start(facts)
	return r.nextCall(t)
}

// advance returns the call that follows reply. After Done, only the report may use the task.
func (r *recorder) advance(t *task, reply decide.Reply) decide.Call {
	t.User.Next(reply)
	return r.nextCall(t)
}

func (r *recorder) nextCall(t *task) decide.Call {
	call := t.User.Call()
	if call == decide.Done {
		r.finish(t)
	}
	return call
}

func (r *recorder) finish(t *task) {
	r.save(t)
	r.sender.End(&t.Work)
	if t.User.HasLostToken() {
		r.counts.lostTokens.Add(1)
	}
	if t.User.HasVanished() {
		r.counts.vanished.Add(1)
	}
	setOutcome(&t.result, t.User.Result)
	switch {
	case t.ending == nil:
		r.plan.NoteResult(&t.row, &t.User)
		r.release(t)
	case t.ending.Role != decide.Member: // Only an old owner's own row goes on from here.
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

// save tells the state what it should now have, and reports whether that is a change.
func (r *recorder) save(t *task) (changed bool) {
	record := t.User.Record()
	if record == t.stored {
		return false
	}
	if t.User.HasSetToken() {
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
		r.stopOn(r.state.Disown(move.OldOwner, move.Token.Fingerprint))
	}
}

// commit stops the run if it fails, so that no write leaves without the state knowing.
func (r *recorder) commit() { r.stopOn(r.state.Commit()) }

// uncommitted is the number of users whose changes wait for a commit.
func (r *recorder) uncommitted() int { return r.state.Uncommitted() }
