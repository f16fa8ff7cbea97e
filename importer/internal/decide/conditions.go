package decide

// This file has the conditions of the rules.

func hasVerdict(u *User) bool   { return u.facts.Verdict.Status != "" }
func isHolder(u *User) bool     { return u.facts.Holder }
func isLeaver(u *User) bool     { return u.facts.Role == Leaver }
func isOurLeaver(u *User) bool  { return isLeaver(u) && (u.facts.Sent.Ours || u.facts.Sent.Revoked) }
func isStale(u *User) bool      { return u.facts.IsStale() }
func cannotLookUp(u *User) bool { return u.facts.NoLookup }
func mayUpdate(u *User) bool    { return u.facts.Update }
func mayWait(u *User) bool      { return u.MayWait() }
func isUncertain(u *User) bool  { return u.uncertain }
func wasRevoking(u *User) bool  { return u.refused == revoking }
func needsProfile(u *User) bool { return u.need&profileFields != 0 }

func isInactive(u *User) bool              { return u.facts.Role == Inactive }
func isInactiveWithoutLookUp(u *User) bool { return isInactive(u) && cannotLookUp(u) }

func isTokenless(u *User) bool              { return u.facts.IsTokenless() }
func isTokenlessWithoutLookUp(u *User) bool { return isTokenless(u) && cannotLookUp(u) }

func isKnownTokenlessWithoutLookUp(u *User) bool {
	return isTokenlessWithoutLookUp(u) && isKnownToState(u)
}

// isKnownToState reports whether the state is sure that the server has the user.
func isKnownToState(u *User) bool {
	return !u.facts.IsNew() && !u.facts.Sent.InDoubt
}

// isAlreadyLoggedOut reports whether the user lost its tokens as a holder, and its row wants just that.
func isAlreadyLoggedOut(u *User) bool {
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

func mustLogOutWithoutLookUp(u *User) bool { return cannotLookUp(u) && u.facts.MustLogOut() }

// mustClearWithoutLookUp reports whether the old tokens must be ended before Create. Without a
// look-up, Create may be the call that replaces the token.
func mustClearWithoutLookUp(u *User) bool {
	return cannotLookUp(u) && mayUpdate(u) && u.endNeed() != 0
}

// mayBeAbsent reports whether a refusal without a code may mean "no such user", in a
// run that cannot look the user up.
func mayBeAbsent(u *User) bool { return u.presence == unasked && !u.uncertain }

func tokenCallGotNotFound(u *User) bool {
	return u.refused == replacing && u.refusal.Answer == NotFound
}

// madeByLostWrite reports whether the user was absent a moment ago, and a Create of ours
// then got no reply. If the user now exists, that Create almost surely made it.
func madeByLostWrite(u *User) bool { return u.uncertain && u.presence == absent }

// wouldEraseField reports whether a profile batch would lack a value that only the server has.
func wouldEraseField(u *User) bool { return needsProfile(u) && u.isPartial() && !u.hasSeenServer() }
