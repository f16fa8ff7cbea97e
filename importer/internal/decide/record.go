package decide

import "github.com/imkit-import/imkit-import/internal/state"

// Record is what the state should hold of a user.
type Record struct {
	Entry state.Entry
	Kept  bool // false: the state should not know the user
}

// Record leaves in doubt whatever is still to be written, or may have been. It must
// be on disk before the user's first write leaves.
func (u *User) Record() Record {
	switch {
	case u.uncertain && !u.tokenSet && u.need&tokenFields != 0, u.Call() == Create, u.Call() == SetToken, u.Call() == Revoke:
		return Record{Kept: true}
	case needsProfile(u) && (u.step != done || u.uncertain || u.tokenSet):
		return Record{state.Entry{Token: u.facts.Sent.Token, Expiry: u.facts.Sent.Expiry}, true}
	}
	return Record{u.facts.Sent, u.facts.InState}
}

// settle notes that the server holds the row, but for a profile that is still to send.
func (u *User) settle() {
	u.facts.Sent, u.facts.InState, u.uncertain = u.facts.Wanted, true, false
	if needsProfile(u) {
		u.facts.Sent.Profile = state.Print{}
	}
}
