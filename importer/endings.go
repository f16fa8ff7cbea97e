package importer

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/importer/internal/preflight"
	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/report"
	"github.com/imkit-import/imkit-import/source"
)

// endings are the users who are dealt with before any row: leavers, inactive users, and
// old owners of a token that the file gives to someone else. Their results wait for their
// place in the report.
type endings struct {
	recorder *recorder
	tasks    map[string]*task // by id, until the result is in the report
	// notFreed has, by id, the result of each row whose token another user may still have.
	notFreed map[string]decide.Result
}

// endLogins gives every ending of the plan a result, even if the run has stopped.
func (r *run) endLogins(ctx context.Context) *endings {
	e := &endings{recorder: r.recorder, tasks: map[string]*task{}, notFreed: map[string]decide.Result{}}
	if len(r.plan.Endings) > 0 {
		r.stopOn(r.file.Changed())
		r.withWorkers(ctx, func(w *workers) {
			for group := range slices.Chunk(r.plan.Endings, imkit.MaxBatch) {
				w.submit(e.start(ctx, group))
			}
		})
	}
	for _, move := range r.plan.Moves {
		if !move.Token.Ended {
			e.checkFreed(move)
		}
	}
	return e
}

// start returns the tasks that need a call.
func (e *endings) start(ctx context.Context, group []preflight.Ending) (tasks []*task) {
	for _, ending := range group {
		t := &task{row: source.Row{ID: ending.ID}, result: report.Result{ID: ending.ID}, ending: &ending}
		e.tasks[ending.ID] = t
		facts := e.recorder.factsOfEnding(ending)
		facts.Verdict = cmp.Or(facts.Verdict, verdictIfStopped(ctx))
		if e.recorder.start(t, facts) != decide.Done {
			tasks = append(tasks, t)
		}
	}
	return tasks
}

// checkFreed holds the taker's row back, unless the old owner's tokens have been ended.
func (e *endings) checkFreed(move preflight.Move) {
	oldOwner := e.tasks[move.OldOwner].result
	switch oldOwner.Status {
	case report.Revoked:
	case report.Failed:
		e.notFreed[move.Taker] = decide.Result{Status: report.Failed, Code: problem.TokenMoved,
			Message: "the user " + move.OldOwner + " may still have this token, since ending it failed: " + oldOwner.Message}
	default: // The old owner was not reached, so the row is not either.
		e.notFreed[move.Taker] = decide.Result{Status: oldOwner.Status, Code: problem.Code(oldOwner.Code), Message: oldOwner.Message}
	}
}

// startRow returns the first call of a task that has its place in the report. It goes on
// from what has been done to the user already. verdict, if any, is why the row cannot be sent.
func (e *endings) startRow(t *task, verdict decide.Result) decide.Call {
	id := t.row.ID
	verdict = cmp.Or(e.notFreed[id], verdict)
	ended := e.tasks[id]
	if ended == nil || t.row.Repeat {
		facts := e.recorder.factsOf(t)
		facts.Verdict = cmp.Or(facts.Verdict, verdict)
		return e.recorder.start(t, facts)
	}

	delete(e.tasks, id)
	t.result.Attempts, t.result.HTTPStatus = ended.result.Attempts, ended.result.HTTPStatus
	if ended.ending.Role != decide.Member {
		t.result.Status, t.result.Code, t.result.Message = ended.result.Status, ended.result.Code, ended.result.Message
		e.recorder.release(t)
		return decide.Done
	}
	facts := e.recorder.factsFrom(ended.User.Record(), t)
	facts.Verdict = cmp.Or(facts.Verdict, verdict)
	facts.Continue(&ended.User)
	return e.recorder.start(t, facts)
}

// reportRest gives a place in the report to the leavers, and to each old owner whose own row could not be read.
func (e *endings) reportRest() {
	unread := decide.Result{Status: report.Failed, Code: problem.TokenMoved, Message: "the user's own row could not be read"}
	for _, id := range slices.Sorted(maps.Keys(e.tasks)) {
		e.startRow(e.recorder.open(source.Row{ID: id}), unread)
	}
}
