package decide

// This file has the conditions of the rules.

func hasVerdict(u *User) bool     { return u.facts.Verdict.Status != "" }
func isOldOwner(u *User) bool     { return u.facts.OldOwner }
func isLeaver(u *User) bool       { return u.facts.Role == Leaver }
func isOurLeaver(u *User) bool    { return isLeaver(u) && (u.facts.Sent.Ours || u.facts.Sent.Revoked) }
func isInactive(u *User) bool     { return u.facts.Role == Inactive }
func isTokenless(u *User) bool    { return u.facts.IsTokenless() }
func isStale(u *User) bool        { return u.facts.IsStale() }
func cannotLookUp(u *User) bool   { return u.facts.NoLookup }
func mayUpdate(u *User) bool      { return u.facts.Update }
func mayBePostponed(u *User) bool { return u.MayBePostponed() }
func isUncertain(u *User) bool    { return u.uncertain }
func wasRevoking(u *User) bool    { return u.refused == revoking || u.facts.OldOwner }
func needsProfile(u *User) bool   { return u.need&profileFields != 0 }

func mustRevokeInactive(u *User) bool { return u.facts.MustRevokeInactive() }
func isAbsentInactive(u *User) bool   { return u.facts.Absent && u.facts.MustRevokeInactive() }

// isAlreadyLoggedOut reports whether the user lost its tokens as an old owner, and its row wants just that.
func isAlreadyLoggedOut(u *User) bool { return u.facts.Lockout == LockedOut && u.facts.Role == NoLogin }

// isTrusted reports whether --trust-state takes the user to be on the server as the row has it.
func isTrusted(u *User) bool {
	f := &u.facts
	mayTrust := f.TrustState && !f.NeedsRepair()
	isActive := !f.IsNew() && !f.Sent.InDoubt && !f.Sent.Revoked
	return mayTrust && isActive && u.tokenNeed() == 0 && u.profileIsSettled()
}

func isTokenlessWithoutLookUp(u *User) bool { return u.facts.NoLookup && u.facts.IsTokenless() }

// isSafeWithoutLookUp reports whether a row without a token can be dealt with, although
// the user cannot be looked up. The state is sure of the user, or a revoke will show if it exists.
func isSafeWithoutLookUp(u *User) bool {
	f := &u.facts
	isKnown := !f.IsNew() && !f.Sent.InDoubt
	return f.NoLookup && f.IsTokenless() && (isKnown || f.MustLogOut())
}

// mustClearWithoutLookUp reports whether the old tokens must be ended before Create. Without a
// look-up, Create may be the call that replaces the token.
func mustClearWithoutLookUp(u *User) bool {
	return u.facts.NoLookup && u.facts.Update && u.endNeed() != 0
}

func mustLogOutOurToken(u *User) bool { return u.facts.Sent.HasTokenToEnd() && u.facts.MustLogOut() }

func mustClearOurToken(u *User) bool {
	return u.facts.Sent.HasTokenToEnd() && u.facts.Update && u.endNeed() != 0
}

func isProbingSetToken(u *User) bool   { return u.afterProbe != starting }
func isProbingInRepair(u *User) bool   { return isProbingSetToken(u) && u.MayBePostponed() }
func isProbingUnseenUser(u *User) bool { return u.afterProbe == clearing && mayBeAbsent(u) }

// mayBeAbsent reports whether a refusal without a code may mean "no such user", since
// nothing has shown that the user exists.
func mayBeAbsent(u *User) bool { return !u.isKnownToExist() && !u.uncertain }

func tokenCallGotNotFound(u *User) bool {
	return u.refused == replacing && u.refusal.Answer != Unclear
}

// madeByLostWrite reports whether the user was absent a moment ago, and a Create of ours
// then got no reply. If the user now exists, that Create almost surely made it.
func madeByLostWrite(u *User) bool { return u.uncertain && u.presence == absent }

// wouldEraseField reports whether a profile batch would lack a value that only the server has.
func wouldEraseField(u *User) bool { return needsProfile(u) && u.isPartial() && !u.hasSeenServer() }
