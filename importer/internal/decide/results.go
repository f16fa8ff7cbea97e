package decide

import (
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/internal/state"
	"github.com/imkit-import/imkit-import/report"
)

// What the rules do that ends in a result.

// NotSent is the result of a user whom the run stopped before.
var NotSent = Result{report.NotAttempted, problem.RunStopped, "the run stopped before this was sent"}

func (u *User) end(status report.Status, code problem.Code, message string) {
	u.step, u.Result = done, Result{status, code, message}
}

func succeed(u *User, _ Reply) {
	switch {
	case u.presence == absent || u.presence == unasked:
		u.end(report.Created, "", "")
	case u.need != 0:
		u.end(report.Updated, "", u.need.String())
	default:
		u.end(report.Unchanged, "", "")
	}
}

func noteRenamed(u *User, reply Reply) {
	succeed(u, reply)
	u.need = 0
	u.settle()
}

func noteRevoked(u *User, _ Reply) {
	u.uncertain, u.facts.InState = false, false
	u.end(report.Revoked, "", "the user is no longer in the file")
}

// skip also disowns a user of whom nothing is settled: our write may never have
// landed, and a user that someone else made must not be revoked one day.
func skip(u *User, _ Reply) {
	u.facts.InState = u.facts.Sent != state.Entry{}
	u.end(report.Skipped, problem.UserExists, "the user exists, and was left as it is")
}

func fail(u *User, reply Reply) {
	if u.uncertain {
		reply.Code, reply.Message = problem.OutcomeUnknown, "the write may or may not have been applied: "+reply.Message
	}
	if u.tokenSet {
		reply.Message = "the token was set, but not the profile: " + reply.Message
	}
	u.end(report.Failed, reply.Code, reply.Message)
}

func stop(u *User, _ Reply) {
	switch {
	case u.uncertain:
		u.end(report.Failed, problem.OutcomeUnknown, "the run stopped before the server confirmed the write")
	case u.tokenSet:
		u.end(report.Failed, problem.ProfileNotSent, "the run stopped")
	default:
		u.step, u.Result = done, NotSent
	}
	if u.tokenSet {
		u.Result.Message = "the token was set, but not the profile: " + u.Result.Message
	}
}

func failLookUp(u *User, reply Reply) {
	fail(u, Reply{Code: problem.LookupFailed, Message: "nothing was written, as the look-up failed with " + string(reply.Code) + ": " + reply.Message})
}

// failContradiction: the token call has just said the opposite, and asking again would never end.
func failContradiction(u *User, reply Reply) {
	fail(u, Reply{Code: reply.Code, Message: "the user exists, but the token call answers 404; a proxy may be altering the id in the path"})
}

// failDisowned: the user may not be ours, and so must not be ours to revoke.
func failDisowned(u *User, reply Reply) {
	fail(u, reply)
	u.uncertain = false
}

func failUnseenField(u *User, _ Reply) {
	fail(u, Reply{Code: problem.BadReply, Message: "the server did not show the field that the row leaves empty"})
}

// failLogin leaves the token in doubt, so that the next run sends it again.
func failLogin(u *User, reply Reply) {
	u.facts.Sent, u.need = state.Entry{}, 0
	u.end(report.Failed, problem.VerifyFailed, "logging in with the token failed with "+string(reply.Code)+": "+reply.Message)
}
