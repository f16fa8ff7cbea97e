package decide

const (
	anyStep   = ^stepSet(0)
	anyAnswer = ^Answer(0)
)

// rule says what follows an answer at a step.
type rule struct {
	steps  stepSet
	answer Answer
	when   func(*User) bool // nil for always
	then   func(*User, Reply)
}

func (r *rule) fits(u *User, answer Answer) bool {
	if r.steps&at(u.step) == 0 || r.answer&answer == 0 {
		return false
	}
	return r.when == nil || r.when(u)
}

// rules is read from the top, and the first that fits applies. The conditions are in
// conditions.go. An action leads to another call (actions.go) or to a result (results.go).
var rules = []rule{
	{anyStep, TrialLimitReached, nil, leaveForAfterTrial},

	// The first call, or a result that needs none.
	{at(starting), OK, isAlreadyLoggedOut, startLoggedOut},
	{at(starting), OK, hasVerdict, giveVerdict},
	{at(starting), OK, isOldOwner, revoke},
	{at(starting), OK, isOurLeaver, revoke},
	{at(starting), OK, isLeaver, skipNotOurs},
	{at(starting), OK, isAbsentInactive, skipAbsent},
	{at(starting), OK, mustRevokeInactive, revoke},
	{at(starting), OK, isInactive, skipInactive},
	{at(starting), OK, isStale, rejectStale},
	{at(starting), OK, isTrusted, leaveAsSent},
	{at(starting), OK, isSafeWithoutLookUp, updateKnown},
	{at(starting), OK, isTokenlessWithoutLookUp, failWithoutLookUp},
	{at(starting), OK, mustClearWithoutLookUp, clearBeforeCreate},
	{at(starting), OK, cannotLookUp, create},
	{at(starting), OK, nil, lookUp},

	// While it is not known that a token can be set, one is set before the old ones are ended.
	{at(clearing, revoking), RevokeDeferred, nil, setFirst},
	{at(replacing, fallingBack), OK, isProbingSetToken, endAfterProbe},
	{at(replacing, fallingBack), TokenTaken, isProbingInRepair, endAfterProbe},
	{at(replacing), Gone, isOldOwner, noteRevokedGone},
	{at(replacing), NoRoute, isOldOwner, recheck},
	{at(replacing), Gone | Unclear, isProbingUnseenUser, create},

	// After a look-up. It can be wrong, so tokens that must end are ended all the same.
	{at(lookingUp), NotFound, mustLogOutOurToken, updateKnown},
	{at(lookingUp), NotFound, mustClearOurToken, clearAbsent},
	{at(lookingUp), NotFound, isTokenless, register},
	{at(lookingUp), NotFound, nil, createAbsent},
	{at(lookingUp), OK, mayUpdate, updateFound},
	{at(lookingUp), OK, nil, skip},
	{at(lookingUp), Failed, nil, failLookUp},

	// In a repair, a token that another user has may be free by the end of the run.
	{at(creating, fallingBack, claiming, replacing), TokenTaken, mayBePostponed, postpone},
	{at(postponed), OK, nil, resume},

	// After creating a user.
	{at(creating, fallingBack), OK, nil, noteCreated},
	{at(creating, registering), TooLate, nil, lookUp},
	{at(creating, fallingBack), Exists, madeByLostWrite, claim},
	{at(fallingBack), Exists, nil, failContradiction},
	{at(creating), Exists, mayUpdate, updateUnseen},
	{at(creating), Exists, isUncertain, fail},
	{at(creating), Exists, nil, skip},
	{at(claiming), OK, nil, noteClaimed},
	{at(registering), OK, nil, noteRegistered},

	// After ending or setting a token.
	{at(clearing), OK, nil, noteCleared},
	{at(loggingOut), OK, nil, noteLoggedOut},
	{at(revoking), OK, nil, noteRevoked},
	{at(revoking), Gone, nil, noteRevokedGone},
	{at(clearing), Gone, nil, createGone},
	{at(loggingOut), Gone, cannotLookUp, failGone},
	{at(loggingOut), Gone, nil, registerGone},
	{at(replacing), OK, nil, noteReplaced},
	{at(replacing, rechecking), NoRoute, nil, fallBack},
	{at(clearing), Unclear, mayBeAbsent, create},
	{at(clearing, replacing, revoking, loggingOut), NotFound | Gone | Unclear, nil, recheck},

	// After looking up a user for whom such a call was refused.
	{at(rechecking), NotFound, wasRevoking, noteRevokedGone},
	{at(rechecking), NotFound, isTokenless, registerGone},
	{at(rechecking), NotFound, nil, recreate},
	{at(rechecking), OK, tokenCallGotNotFound, fallBack},
	{at(rechecking), OK | Failed, nil, failAsRefused},

	// After a login. A stop leaves the row's own write standing. In a repair, the login
	// may fail only because another user still has the token.
	{at(verifying), OK | Stopped, wouldEraseField, failUnseenField},
	{at(verifying), OK | Stopped, needsProfile, setProfile},
	{at(verifying), OK | Stopped, nil, succeed},
	{at(verifying), anyAnswer, mayBePostponed, postpone},
	{at(verifying), anyAnswer, nil, failLogin},

	// After a profile batch.
	{at(settingProfile), OK, nil, noteProfileSet},

	{anyStep, Stopped, nil, stop},
	{anyStep, anyAnswer, nil, fail},
}
