package decide

import (
	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/state"
)

// Record is what the state should have of a user.
type Record struct {
	Entry state.Entry
	Kept  bool // false: the state should not know the user
}

// Record returns what the state should have now. Whatever is still to be written, or may
// have been, is in doubt. It must be on disk before the user's first write leaves.
func (u *User) Record() Record {
	entry := u.facts.Sent
	pending := u.step != done || u.uncertain
	if !pending || u.need == 0 {
		return Record{entry, u.facts.InState}
	}
	if u.need&(existence|endTokens|tokenFields) != 0 {
		entry.InDoubt = true
	}
	if u.need&tokenFields != 0 {
		entry = entry.WithToken(u.facts.Wanted.Token)
		entry.Expires = max(entry.Expires, u.facts.Wanted.Expires)
	}
	// What may have been sent was sent, so the user is revoked on leaving.
	entry.Ours = entry.Ours || u.need&(existence|tokenFields) != 0
	entry.Profile = unsettle(entry.Profile, u.need)
	if u.need&tokenFields != 0 && !u.isKnownToExist() { // Create writes the profile too.
		entry.Profile = unsettle(entry.Profile, u.changedFields())
	}
	return Record{entry, true}
}

// A method named settle… changes what the state is to have, after a reply has made it sure.

// settleEnd notes that the user has no token any more.
func (u *User) settleEnd() {
	sent := &u.facts.Sent
	if u.EndsOldTokens() || u.facts.OldOwner {
		*sent = sent.WithTokensCleared()
	} else {
		*sent = sent.WithTokensEnded()
	}
	u.facts.Lockout = LockedOut
	u.need &^= endTokens
	u.uncertain = false
}

// settleLogout notes that a user whose row has no token has none on the server either.
func (u *User) settleLogout() {
	u.settleEnd()
	u.settlePresence()
	u.written |= endTokens
	u.facts.Lockout = NoLockout // The row asks for no token, so none is missing.
	u.facts.Sent.Repair = u.facts.Repair
}

// settleToken notes a confirmed write of the row's token.
func (u *User) settleToken() {
	entry := u.facts.Sent.WithTokenConfirmed(u.facts.Wanted.Token, u.facts.Wanted.Expires)
	entry.InDoubt = u.facts.MayBeUndone
	entry.Repair = u.facts.Repair
	u.facts.Sent, u.facts.InState = entry, true
	u.facts.Lockout = NoLockout
	u.wrote(tokenFields)
}

// settlePresence notes that the server has a user whose row has no token. An earlier doubt
// is over, unless it is about a token.
func (u *User) settlePresence() {
	sent := &u.facts.Sent
	sent.Revoked, sent.Absent = false, false
	sent.InDoubt = sent.InDoubt && sent.HasTokenToEnd()
	u.facts.InState = true
}

// settleAbsence notes that the server has no such user. All that is left of what was
// sent is whose the tokens were. They do not count as ended, since a look-up can be wrong.
func (u *User) settleAbsence() {
	u.facts.Sent = u.facts.Sent.WithOnlyTokens()
	u.facts.InState = len(u.facts.Sent.Tokens()) > 0
	u.facts.Sent.Absent = u.facts.InState
	u.facts.Lockout = NoLockout
	u.presence = absent
	u.onServer = field.Profile{}
}

// settleRevoked notes that the user is to stay without a token.
func (u *User) settleRevoked() {
	sent := &u.facts.Sent
	sent.Revoked = true
	sent.Absent = u.presence == absent
	sent.Repair = u.facts.Repair
	u.facts.InState = true
}
