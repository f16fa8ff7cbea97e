package decide

import (
	"strings"
	"time"

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/report"
)

// This file has the actions that end in a result.

// Unchanged is the result of a user for whom nothing differed.
var Unchanged = Result{Status: report.Unchanged}

// NotSent is the result of a user whom the run stopped before.
var NotSent = Result{report.NotAttempted, problem.RunStopped, "the run stopped before this was sent"}

const (
	hasNoToken  = "the row has no token"
	howToRevoke = "to end it, run with --revoke-missing"
)

// end gives the user a result, which never hides that this run has ended the user's tokens.
func (u *User) end(status report.Status, code problem.Code, message string) {
	u.step, u.Result = done, Result{status, code, message}
	if u.Lockout() != NoLockout && status.Outstanding() && !u.facts.OldOwner {
		u.Result = u.lockedOutResult(u.Result)
	}
}

// lockedOutResult leads with the lost login, and gives the row's own result as the cause.
func (u *User) lockedOutResult(cause Result) Result {
	why := " (" + string(cause.Code) + ": " + cause.Message + ")"
	if cause.Code == problem.RunStopped {
		why = " (" + string(cause.Code) + ": the run stopped)"
	}
	switch {
	case u.facts.Role != Member && cause.Code == problem.OutcomeUnknown:
		return cause
	case u.facts.Role != Member:
		return Result{report.Failed, problem.OutcomeUnknown, "the user's tokens may or may not have been ended" + why}
	case u.Lockout() == MaybeLockedOut || u.uncertain:
		return Result{report.Failed, problem.LeftWithoutToken, "the user may be unable to log in, since the old tokens may be gone and the new one may not be set" + why}
	}
	return Result{report.Failed, problem.LeftWithoutToken, "the user cannot log in, since the old tokens were ended and no new one was set" + why}
}

func succeed(u *User, _ Reply) {
	fields := u.written.String()
	switch {
	case !u.isKnownToExist():
		u.end(report.Created, "", "")
	case u.written == endTokens:
		u.end(report.Revoked, "", hasNoToken)
	case u.written&endTokens != 0:
		u.end(report.Revoked, "", hasNoToken+"; also written: "+fields)
	case u.written != 0:
		u.end(report.Updated, "", fields+u.keptLoginClause())
	default:
		u.end(report.Unchanged, "", strings.TrimPrefix(u.keptLoginClause(), "; "))
	}
}

// keptLoginClause is for a user whose row has no token, if the last one still works.
func (u *User) keptLoginClause() string {
	if u.facts.Role != NoLogin {
		return ""
	}
	return u.liveTokenClause(howToRevoke)
}

func noteRegistered(u *User, reply Reply) {
	u.wrote(existence)
	u.settlePresence()
	u.facts.Sent.Ours, u.facts.Sent.Repair = true, u.facts.Repair
	noteProfileSet(u, reply)
}

func noteProfileSet(u *User, reply Reply) {
	u.wrote(profileFields)
	u.settleProfile()
	succeed(u, reply)
}

func noteRevoked(u *User, _ Reply) {
	why := "the user is no longer in the file"
	if isInactive(u) {
		why = SkippedInactive.Message
	}
	if u.facts.Sent.Revoked && u.facts.Repair != 0 {
		why += ", and is revoked again"
	}
	tokenWorked := u.facts.Sent.WorksAt(u.facts.Now)
	u.settleEnd()
	if isInactive(u) || isLeaver(u) {
		u.settleRevoked()
		u.facts.Sent.CutOff = u.facts.Sent.CutOff || tokenWorked
		u.facts.Sent.EarlierExpires = max(u.facts.Sent.EarlierExpires, u.facts.Now)
	}
	u.end(report.Revoked, "", why)
}

func noteRevokedGone(u *User, reply Reply) {
	u.presence = absent
	noteRevoked(u, reply)
}

// skip remembers the user, so that it can be reported if it leaves the file.
func skip(u *User, _ Reply) {
	u.facts.InState = true
	u.facts.Sent.Revoked, u.facts.Sent.Absent = false, false
	u.end(report.Skipped, problem.UserExists, "the user exists, and was left as it is")
}

func skipNotOurs(u *User, _ Reply) {
	u.facts.InState = false
	u.end(report.Skipped, problem.NotOurs, "the user is no longer in the file, but is not revoked, because this tool never wrote it, as far as the state shows")
}

// SkippedInactive is the result of an inactive user who needs no request.
var SkippedInactive = Result{report.Skipped, problem.Inactive, "the file says that the user is inactive"}

func skipInactive(u *User, _ Reply) {
	u.end(report.Skipped, problem.Inactive, SkippedInactive.Message+u.liveTokenClause(howToRevoke))
}

func skipAbsent(u *User, reply Reply) {
	u.settleAbsence()
	u.settleRevoked()
	skipInactive(u, reply)
}

func giveVerdict(u *User, _ Reply) {
	verdict := u.facts.Verdict
	if verdict.Status == report.Invalid && u.facts.Sent.Ours {
		verdict.Message += u.liveTokenClause("to end it, remove the row and run with --revoke-missing")
	}
	u.end(verdict.Status, verdict.Code, verdict.Message)
}

func rejectStale(u *User, _ Reply) {
	u.end(report.Invalid, problem.StaleToken, "this token has expired"+u.liveTokenClause("to replace it all the same, pass --allow STALE_TOKEN"))
}

// liveTokenClause tells of the token that was sent before, if that still works.
func (u *User) liveTokenClause(howToEnd string) string {
	sent := u.facts.Sent
	works, until := "still works", "it expires"
	if sent.InDoubt {
		works = "may still work"
	}
	if sent.Expires > u.facts.Now {
		until = time.UnixMilli(sent.Expires).UTC().Format(time.RFC3339)
	} else if !sent.WorksAt(u.facts.Now) {
		return ""
	}
	return "; the token sent earlier " + works + " until " + until + "; " + howToEnd
}

func fail(u *User, reply Reply) {
	if u.uncertain {
		reply.Code, reply.Message = problem.OutcomeUnknown, "the write may or may not have been applied: "+reply.Message
	}
	u.end(report.Failed, reply.Code, u.halfDonePrefix()+reply.Message)
}

// halfDonePrefix starts the message of a user whose token was written, and whose profile was not.
func (u *User) halfDonePrefix() string {
	switch {
	case u.written&endTokens != 0:
		return "the tokens were ended, but the profile was not set: "
	case u.written != 0:
		return "the token was set, but not the profile: "
	}
	return ""
}

func stop(u *User, _ Reply) {
	switch {
	case u.uncertain:
		u.end(report.Failed, problem.OutcomeUnknown, "the run stopped before the server confirmed the write")
	case u.written != 0:
		u.end(report.Failed, problem.ProfileNotSent, "the run stopped")
	default:
		u.end(NotSent.Status, NotSent.Code, NotSent.Message)
	}
	u.Result.Message = u.halfDonePrefix() + u.Result.Message
}

func leaveForAfterTrial(u *User, _ Reply) {
	u.end(report.NotAttempted, problem.LimitReached, "this was not sent, because of --limit")
}

// LookupFailed is the result of a user whose look-up got this reply.
func LookupFailed(reply Reply) Result {
	return Result{report.Failed, problem.LookupFailed, "the row was not sent, as the look-up failed with " + string(reply.Code) + ": " + reply.Message}
}

func failLookUp(u *User, reply Reply) {
	result := LookupFailed(reply)
	fail(u, Reply{Code: result.Code, Message: result.Message})
}

func failGone(u *User, reply Reply) {
	u.settleEnd()
	u.settleAbsence()
	failWithoutLookUp(u, reply)
}

func failWithoutLookUp(u *User, _ Reply) {
	fail(u, Reply{Code: problem.LookupFailed, Message: "a user without a token is created only after a look-up, as the call would overwrite one who exists; leave --no-lookup out"})
}

func failAsRefused(u *User, _ Reply) { fail(u, u.refusal) }

// failContradiction ends a user whom Create finds and the token call does not. Asking
// again would never end.
func failContradiction(u *User, reply Reply) {
	answers := "the server will not create the user (" + reply.Message + "), and the token call does not find it (" + u.refusal.Message + ")"
	fail(u, Reply{Code: reply.Code, Message: answers + "; the id may be reserved on the server, or a proxy may be changing it in the path"})
}

func failUnseenField(u *User, _ Reply) {
	fail(u, Reply{Code: problem.BadReply, Message: "the server did not show the field that the row leaves empty"})
}

// failLogin leaves the token in doubt, so that the next run sends it again.
func failLogin(u *User, reply Reply) {
	u.facts.Sent.InDoubt = true
	message := "logging in with the token failed with " + string(reply.Code) + ": " + reply.Message
	if u.written == 0 {
		message += "; the state shows this token as sent, so the server may have lost others too: --repair sets them all again"
	}
	u.end(report.Failed, problem.VerifyFailed, message)
}
