package decide

import "github.com/imkit-import/imkit-import/report"

// This file has the actions that lead to another call.

func lookUp(u *User, _ Reply) {
	u.step, u.need = lookingUp, 0
	u.lookUps++
}

func claim(u *User, _ Reply)      { u.step = claiming }
func setProfile(u *User, _ Reply) { u.step = settingProfile }
func revoke(u *User, _ Reply)     { u.step, u.need = revoking, endTokens }

func create(u *User, _ Reply) {
	u.step, u.need = creating, tokenFields
	u.afterProbe = starting
}

func setFirst(u *User, _ Reply) {
	u.afterProbe = u.step
	u.step = replacing
}

// endAfterProbe leaves the user in doubt, since the old tokens may work beside the one that was set.
func endAfterProbe(u *User, reply Reply) {
	u.step, u.afterProbe = u.afterProbe, starting
	u.uncertain = u.uncertain || reply.Answer == OK
}

func postpone(u *User, _ Reply) {
	u.afterPostponing = u.step
	u.step = postponed
}

func resume(u *User, _ Reply) { u.step = u.afterPostponing }

func clearBeforeCreate(u *User, _ Reply) { u.step, u.need = clearing, endTokens|tokenFields }

func clearAbsent(u *User, reply Reply) {
	u.presence = absent
	clearBeforeCreate(u, reply)
}

func createAbsent(u *User, reply Reply) {
	u.settleAbsence()
	create(u, reply)
}

// register creates a user through the profile batch, which takes no token.
func register(u *User, _ Reply) {
	u.settleAbsence()
	u.step, u.need = registering, existence|profileFields
	u.uncertain = false
}

func createGone(u *User, reply Reply) {
	u.settleEnd()
	createAbsent(u, reply)
}

func registerGone(u *User, reply Reply) {
	u.settleEnd()
	register(u, reply)
}

// recreate is for a user who was deleted after the look-up.
func recreate(u *User, reply Reply) {
	createGone(u, reply)
	u.step = fallingBack
}

// fallBack works on a server whose Create overwrites a user that exists.
func fallBack(u *User, reply Reply) {
	if u.presence == absent { // To create this user is no test of replacing a token.
		create(u, reply)
	}
	u.step = fallingBack
}

func recheck(u *User, reply Reply) {
	u.refused, u.refusal = u.step, reply
	u.step = rechecking
}

// leaveAsSent takes the state's word that the user needs no write.
func leaveAsSent(u *User, reply Reply) {
	u.step, u.presence = verifying, present
	if !u.facts.Update {
		skip(u, reply)
	}
}

func updateFound(u *User, reply Reply) {
	u.presence, u.onServer = present, reply.Profile
	u.facts.InState = true
	u.need = u.tokenNeed() | u.profileNeed()
	u.update()
}

// updateKnown is for a row without a token, in a run that cannot look the user up.
func updateKnown(u *User, reply Reply) {
	if !u.facts.Update {
		skip(u, reply)
		return
	}
	u.presence = unseen
	u.assumeSettledProfile()
	u.need = u.tokenNeed() | u.profileNeed()
	u.update()
}

// updateUnseen is for a user whom Create met. It learns the server's profile from the reply to the token call.
func updateUnseen(u *User, _ Reply) {
	u.presence, u.facts.InState = unseen, true
	if u.uncertain { // The lost attempt may have made the user anew.
		u.facts.Sent.InDoubt = true
	}
	u.assumeSettledProfile()
	u.need = u.tokenNeed() | u.profileNeed()
	if needsProfile(u) && u.isPartial() {
		u.need |= token // The token is sent again only for the profile in the reply.
	}
	u.update()
}

// update puts the token first, so that a row whose token is refused changes nothing.
func (u *User) update() {
	u.need |= u.endNeed()
	if isTokenless(u) && u.need&endTokens == 0 {
		u.settlePresence()
	}
	switch {
	case u.need&endTokens != 0 && isTokenless(u):
		u.step = loggingOut
	case u.need&endTokens != 0:
		u.step = clearing
	case u.need&tokenFields != 0:
		u.step = replacing
	default:
		u.step = verifying
		u.settleProfileIfOnServer()
	}
}

func noteCleared(u *User, _ Reply) {
	u.settleEnd()
	u.step = replacing
	if !u.isKnownToExist() {
		u.step = creating
	}
}

func noteLoggedOut(u *User, _ Reply) {
	u.settleLogout()
	u.step = verifying
	u.settleProfileIfOnServer()
}

// startLoggedOut leaves the user at the start, with only the profile left to deal with.
func startLoggedOut(u *User, _ Reply) {
	u.settleLogout()
	if hasVerdict(u) {
		u.end(report.Revoked, "", hasNoToken)
	}
}

func noteCreated(u *User, _ Reply) {
	u.step = verifying
	u.wrote(tokenFields | profileFields)
	u.settleToken()
	u.settleProfile()
}

func noteClaimed(u *User, reply Reply) {
	noteCreated(u, reply)
	if !hasAll(reply.Profile, u.facts.Profile) {
		u.facts.Sent.Profile = unsettle(u.facts.Sent.Profile, profileFields)
	}
}

func noteReplaced(u *User, reply Reply) {
	if u.presence == unseen {
		u.onServer = reply.Profile
		u.need = u.need&tokenFields | u.profileNeed()
	}
	u.step = verifying
	u.settleToken()
	u.settleProfileIfOnServer()
}
