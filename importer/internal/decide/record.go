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
	entry, pending := u.facts.Sent, u.step != done || u.uncertain
	if !pending || u.need == 0 {
		return Record{entry, u.facts.InState}
	}
	entry.InDoubt = entry.InDoubt || u.need&(endTokens|tokenFields) != 0
	if u.need&tokenFields != 0 {
		entry = withToken(entry, u.facts.Wanted.Token)
		entry.Expires = max(entry.Expires, u.facts.Wanted.Expires)
		// A user that we found absent and try to create is ours. One that existed
		// is ours only once a write is confirmed.
		entry.Ours = entry.Ours || u.presence == absent
	}
	if needsProfile(u) || u.presence != present { // Create writes the profile too
		entry.Profile = state.Fingerprint{}
	}
	return Record{entry, true}
}

// settleEnd notes that the user has no token any more.
func (u *User) settleEnd() {
	u.facts.Sent = state.Entry{Ours: u.facts.Sent.Ours, Profile: u.facts.Sent.Profile}
	u.facts.Lockout, u.need, u.uncertain = LockedOut, u.need&^endTokens, false
}

// settleToken notes a confirmed write of the row's token.
func (u *User) settleToken() {
	entry := withToken(u.facts.Sent, u.facts.Wanted.Token)
	entry.Ours, entry.InDoubt, entry.Expires, entry.Format1 = true, false, u.facts.Wanted.Expires, state.Format1Fingerprints{}
	u.facts.Sent, u.facts.InState, u.facts.Lockout = entry, true, NoLockout
	u.wrote(tokenFields)
}

// settleProfile notes whether the server is known to hold the row's profile.
func (u *User) settleProfile(holds bool) {
	u.facts.Sent.Profile = state.Fingerprint{}
	if holds {
		u.facts.Sent.Profile = u.facts.Wanted.Profile
	}
}

// withToken remembers the token that is replaced, since its user still knows it, and
// some servers still accept it.
func withToken(entry state.Entry, sent state.Fingerprint) state.Entry {
	before, kept := entry, 0
	entry.Token, entry.Earlier, entry.Revoked, entry.Absent = sent, [len(entry.Earlier)]state.Fingerprint{}, false, false
	for _, old := range Tokens(before) {
		if old != sent && !old.IsZero() && kept < len(entry.Earlier) {
			entry.Earlier[kept], kept = old, kept+1
		}
	}
	return entry
}

// Tokens returns the tokens that may log in as the entry's user, and zeros.
func Tokens(entry state.Entry) (all [1 + len(state.Entry{}.Earlier)]state.Fingerprint) {
	all[0] = entry.Token
	copy(all[1:], entry.Earlier[:])
	return all
}
