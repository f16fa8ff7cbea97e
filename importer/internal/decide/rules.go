package decide

// step is a call with its purpose.
type step uint8

const (
	starting step = iota
	lookingUp
	creating
	registering // SetProfile, which creates a user without a token
	claiming    // SetToken, for a user that our own unanswered Create made
	clearing    // Revoke, so that the new token is the only one
	replacing
	rechecking
	fallingBack // Create, in place of a token call that failed
	verifying
	renaming
	revoking
	loggingOut // Revoke, for a user who stays
	waiting
	done
)

var calls = [done + 1]Call{
	lookingUp: LookUp, creating: Create, fallingBack: Create, rechecking: Recheck, claiming: SetToken, replacing: SetToken,
	verifying: Login, renaming: SetProfile, clearing: Revoke, revoking: Revoke,
	registering: SetProfile, loggingOut: Revoke, waiting: Wait,
}

// steps is a set of them.
type steps uint16

func at(members ...step) (set steps) {
	for _, s := range members {
		set |= 1 << s
	}
	return set
}

const (
	anyStep   = ^steps(0)
	anyAnswer = ^Answer(0)
)

// rule says what follows an answer at a step.
type rule struct {
	steps  steps
	answer Answer
	when   func(*User) bool // nil for always
	then   func(*User, Reply)
}

func (r *rule) fits(u *User, reply Reply) bool {
	return r.steps&at(u.step) != 0 && r.answer&reply.Answer != 0 && (r.when == nil || r.when(u))
}

// rules is read from the top, and the first that fits applies.
var rules = []rule{
	{anyStep, Withheld, nil, withhold},

	{at(starting), OK, isRightlyLockedOut, noteRevoked},
	{at(starting), OK, hasVerdict, accept},
	{at(starting), OK, isHolder, revoke},
	{at(starting), OK, isOurLeaver, revoke},
	{at(starting), OK, isLeaver, skipNotOurs},
	{at(starting), OK, isInactiveAndNeedsNoCall, skipInactive},
	{at(starting), OK, isInactiveUnseen, revoke},
	{at(starting), OK, isInactive, lookUp},
	{at(starting), OK, isStale, rejectStale},
	{at(starting), OK, isTrusted, leaveAsSent},
	{at(starting), OK, mustLogOutUnseen, updateKnown},
	{at(starting), OK, isTokenlessAndKnown, updateKnown},
	{at(starting), OK, isTokenlessUnseen, failWithoutLookUp},
	{at(starting), OK, mustClearUnseen, clearUnseen},
	{at(starting), OK, cannotLookUp, create},
	{at(starting), OK, nil, lookUp},

	{at(lookingUp), NotFound, isInactive, skipAbsent},
	{at(lookingUp, rechecking), NotFound, isTokenless, register},
	{at(lookingUp), NotFound, nil, createAbsent},
	{at(lookingUp), OK, isInactive, revoke},
	{at(lookingUp), OK, mayUpdate, updateFound},
	{at(lookingUp), OK, nil, skip},
	{at(lookingUp), Failed, nil, failLookUp},

	{at(creating, fallingBack, claiming, replacing), TokenTaken, (*User).MayWait, wait},
	{at(waiting), OK, nil, goOn},

	{at(creating, fallingBack), OK, nil, noteCreated},
	{at(creating, registering), TooLate, nil, lookUp},
	{at(creating, fallingBack), Exists, madeByLostWrite, claim},
	{at(fallingBack), Exists, nil, failContradiction},
	{at(creating), Exists, mayUpdate, updateUnseen},
	{at(creating), Exists, isUncertain, fail},
	{at(creating), Exists, nil, skip},
	{at(claiming), OK, nil, noteClaimed},
	{at(registering), OK, nil, noteRegistered},

	{at(clearing), OK, nil, noteCleared},
	{at(loggingOut), OK, nil, noteLoggedOut},
	{at(replacing), OK, nil, noteReplaced},
	{at(replacing, rechecking), NoRoute, nil, fallBack},
	{at(clearing), Unclear, seemsUnknown, create},
	{at(clearing, replacing, revoking, loggingOut), NotFound | Unclear, nil, recheck},

	{at(rechecking), NotFound, wasRevoking, noteRevoked},
	{at(rechecking), NotFound, nil, recreate},
	{at(rechecking), OK, missedTokenCall, fallBack},
	{at(rechecking), OK | Failed, nil, failAsRefused},

	// A stop leaves the row's own write standing.
	{at(verifying), OK | Stopped, wouldEraseField, failUnseenField},
	{at(verifying), OK | Stopped, needsProfile, rename},
	{at(verifying), OK | Stopped, nil, succeed},
	{at(verifying), anyAnswer, (*User).MayWait, wait},
	{at(verifying), anyAnswer, nil, failLogin},

	{at(renaming), OK, nil, noteRenamed},
	{at(revoking), OK, nil, noteRevoked},

	{anyStep, Stopped, nil, stop},
	{anyStep, anyAnswer, nil, fail},
}

func hasVerdict(u *User) bool   { return u.facts.Verdict.Status != "" }
func isHolder(u *User) bool     { return u.facts.Holder }
func isLeaver(u *User) bool     { return u.facts.Role == Leaver }
func isOurLeaver(u *User) bool  { return isLeaver(u) && (u.facts.Sent.Ours || u.facts.Sent.Revoked) }
func isStale(u *User) bool      { return u.facts.IsStale() }
func cannotLookUp(u *User) bool { return u.facts.NoLookup }
func mayUpdate(u *User) bool    { return u.facts.Update }
func isUncertain(u *User) bool  { return u.uncertain }
func wasRevoking(u *User) bool  { return u.refused == revoking }
func needsProfile(u *User) bool { return u.need&profileFields != 0 }

func isInactive(u *User) bool       { return u.facts.Role == Inactive }
func isInactiveUnseen(u *User) bool { return isInactive(u) && cannotLookUp(u) }

func isTokenless(u *User) bool         { return u.facts.IsTokenless() }
func isTokenlessUnseen(u *User) bool   { return isTokenless(u) && cannotLookUp(u) }
func isTokenlessAndKnown(u *User) bool { return isTokenlessUnseen(u) && isKnownToState(u) }

// isKnownToState reports whether the state is sure that the server has the user.
func isKnownToState(u *User) bool {
	return !u.facts.IsNew() && !u.facts.Sent.InDoubt
}

// isRightlyLockedOut reports whether the user lost its tokens as a holder, and its row wants just that.
func isRightlyLockedOut(u *User) bool {
	return u.facts.Lockout == LockedOut && (isInactive(u) || u.facts.Role == NoLogin)
}

// isInactiveAndNeedsNoCall does not hold for a user who was absent, since someone may
// have created that user by now.
func isInactiveAndNeedsNoCall(u *User) bool {
	mayHaveAppeared := u.facts.Sent.Absent && u.facts.RevokeMissing && !u.facts.TrustState
	return isInactive(u) && !u.facts.MustRevokeInactive() && !mayHaveAppeared && u.facts.Lockout == NoLockout
}

// isTrusted reports whether --trust-state takes the user to be on the server as the row has it.
func isTrusted(u *User) bool {
	mayTrust := u.facts.TrustState && !u.facts.NeedsRepair()
	isActive := isKnownToState(u) && !u.facts.Sent.Revoked
	return mayTrust && isActive && u.tokenNeed() == 0 && u.profileIsSettled()
}

func mustLogOutUnseen(u *User) bool { return cannotLookUp(u) && u.facts.MustLogOut() }

// mustClearUnseen reports whether the old tokens must be ended before Create. Without a
// look-up, Create may be the call that replaces the token.
func mustClearUnseen(u *User) bool {
	return cannotLookUp(u) && mayUpdate(u) && u.endNeed() != 0
}

// seemsUnknown reports whether a refusal without a code may mean "no such user", in a
// run that cannot look the user up.
func seemsUnknown(u *User) bool { return u.presence == unasked && !u.uncertain }

func missedTokenCall(u *User) bool { return u.refused == replacing && u.refusal.Answer == NotFound }

// madeByLostWrite reports whether the user was absent a moment ago, and a Create of ours
// then got no reply. If the user now exists, that Create almost surely made it.
func madeByLostWrite(u *User) bool { return u.uncertain && u.presence == absent }

func wouldEraseField(u *User) bool { return needsProfile(u) && u.isPartial() && !u.hasSeenServer() }
