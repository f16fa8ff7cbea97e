package decide

// Change is what the rules do to a user on a server that answers every call.
type Change struct {
	Creates    bool
	SetsToken  bool // the row's token and expiry are written
	EndsTokens bool // all that the user had
}

// Foresee plays the rules for a user whom the server has, or lacks. It takes the
// server's profile to be the row's.
func Foresee(facts Facts, exists bool) (change Change) {
	var u User
	for u.Start(facts); u.step != done; {
		reply := Reply{Answer: OK, Profile: facts.Profile}
		switch call := u.Call(); {
		case call == LookUp && !exists:
			reply.Answer = NotFound
		case call == Revoke && !exists:
			reply.Answer = Gone
		case call == Revoke:
			change.EndsTokens = true
		case call == Create && exists:
			reply.Answer = Exists
		case call == Create:
			change.Creates, change.SetsToken = true, true
		case call == SetToken:
			change.SetsToken = true
		case call == SetProfile && !exists:
			change.Creates = true
		}
		u.Next(reply)
	}
	return change
}

// IsIdle reports whether the user ends as [Unchanged], with nothing for the state to learn, and
// with no call but perhaps a test login. The facts must have the profile.
func IsIdle(facts Facts) bool {
	var u User
	if u.Start(facts); u.Call() != Login {
		return false
	}
	u.Next(Reply{Answer: OK})
	return u.step == done && u.Result == Unchanged && u.Record() == facts.Stored
}
