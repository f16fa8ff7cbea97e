package decide

// step is a call with its purpose.
type step uint8

const (
	starting step = iota
	lookingUp
	creating
	registering
	claiming
	clearing
	replacing
	rechecking
	fallingBack
	verifying
	settingProfile
	revoking
	loggingOut
	postponed
	done
)

// calls has the request that each step makes.
var calls = [done + 1]Call{
	lookingUp:      LookUp,
	creating:       Create,
	registering:    SetProfile, // creates a user without a token
	claiming:       SetToken,   // for a user whom our own unanswered Create made
	clearing:       Revoke,     // so that the new token is the only one
	replacing:      SetToken,
	rechecking:     Recheck,
	fallingBack:    Create, // in place of a token call that failed
	verifying:      Login,
	settingProfile: SetProfile,
	revoking:       Revoke, // for a leaver, an inactive user or a token's old owner
	loggingOut:     Revoke, // for a user whose row has no token
	postponed:      Postpone,
}

// stepSet has a bit for each step.
type stepSet uint16

func at(members ...step) (set stepSet) {
	for _, s := range members {
		set |= 1 << s
	}
	return set
}
