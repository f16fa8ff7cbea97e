package importer

import (
	"cmp"
	"errors"
	"sync/atomic"
	"time"

	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/report"
	"github.com/imkit-import/imkit-import/source"
)

const messageStopped = "the run stopped before this was sent"

// task is one row, or one revocation, on its way. One stage at a time owns it.
type task struct {
	row    source.Row
	result report.Result
	done   atomic.Bool

	lookup     *lookup
	askedUntil time.Time // when the answer that the task has acted on expires

	facts
	inState bool
	marked  bool // in doubt, in the state
	need    need
	picked  bool // for verification, which is still to come

	// uncertain means that the write now under way may have been applied.
	uncertain bool
	tokenSet  bool
	wasAbsent bool // at any time in this run
	// conflicted means that the user was found by a 409, not by a look-up.
	conflicted bool
}

func (t *task) user() imkit.User {
	return imkit.User{Profile: t.profile, Token: t.row.Token, Expires: t.row.Expires}
}

// record notes a write's receipt.
func (t *task) record(receipt imkit.Receipt) {
	t.result.Attempts += receipt.Attempts
	t.result.HTTPStatus = cmp.Or(receipt.Status, t.result.HTTPStatus)
	t.uncertain = t.uncertain || receipt.Uncertain
}

// newTask queues a task for the report, and waits if the window is full.
func (r *run) newTask(row source.Row, result report.Result) *task {
	t := &task{row: row, result: result}
	r.window <- t
	return t
}

func (r *run) finish(t *task, status report.Status, code problem.Code, message string) {
	t.result.Status, t.result.Code, t.result.Message = status, string(code), message
	if t.picked {
		r.sampler.passedOn.Add(1)
	}
	r.done.Add(1)
	t.done.Store(true)
}

// fail ends a task whose write did not succeed. An error that is not about this
// task alone stops the run.
func (r *run) fail(t *task, err error) {
	failure, own := errors.AsType[*imkit.Failure](err)
	status, code, message := report.NotAttempted, problem.RunStopped, messageStopped
	if own {
		status, code, message = report.Failed, failure.Code, failure.Message
	} else {
		r.stop(err)
	}
	switch {
	case t.uncertain && own:
		code, message = problem.OutcomeUnknown, "the write may or may not have been applied: "+message
	case t.uncertain:
		status, code, message = report.Failed, problem.OutcomeUnknown, "the run stopped before the server confirmed the write"
	case t.tokenSet && !own:
		status, code, message = report.Failed, problem.ProfileNotSent, "the run stopped"
	}
	if t.tokenSet {
		message = "the token was set, but not the profile: " + message
	} else if !t.uncertain {
		r.clearDoubt(t)
	}
	r.finish(t, status, code, message)
}
