package decide

import (
	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/state"
)

// Policy is what the run was asked to do.
type Policy struct {
	Update, Resend, TrustState, NoLookup    bool
	RevokeMissing, EndOldTokens, AllowStale bool
	Profiles                                ProfilePolicy
	// Repair is the number of the repair that this run is part of, or 0.
	Repair uint32
	// Now is when the run began, in Unix milliseconds.
	Now int64
}

// ProfilePolicy says when the row's profile is written to a user who exists.
type ProfilePolicy uint8

const (
	Always   ProfilePolicy = iota // wherever the server's differs
	OnChange                      // only a field whose value in the file has changed
	Never
)

// Role is why the run deals with a user.
type Role uint8

const (
	Member      Role = iota // the file has a row with a token for the user
	NoLogin                 // its row has no token, which means that the user has no login
	ProfileOnly             // its row is in a file without tokens
	Inactive                // its row says that the user may not log in
	Leaver                  // the state has the user, and the file does not
)

// Lockout says whether this run has ended a user's tokens, and not yet set a new one.
type Lockout uint8

const (
	NoLockout Lockout = iota
	MaybeLockedOut
	LockedOut
)

// Facts is what is known of a user before the first call.
type Facts struct {
	Policy
	Role Role
	// OldOwner means that the user may have a token that is now another's, and is to
	// lose every token before any row is written.
	OldOwner bool
	// Lockout tells the user's own row whether those tokens were ended.
	Lockout Lockout
	// MayBeUndone means that an attempt to end the user's tokens got no reply. It may
	// still be applied, and would then end a token that has been set since.
	MayBeUndone bool
	// Absent means that the plan has looked the user up, and the server has none.
	Absent bool
	// Verdict, if it has a status, is why the row cannot be sent.
	Verdict Result

	Profile field.Profile
	// Suspect marks each profile field whose value must not replace a good one.
	Suspect [field.ProfileCount]bool

	Wanted  state.Entry // the row's expiry and, with a state, its fingerprints
	Sent    state.Entry // zero where nothing is known to have been sent
	InState bool        // the state has the user
	// Stored is what the state has. Sent starts as a copy, and gains what the run learns.
	Stored Record
}

// Continue starts the user's own row from what was done to the user as a token's old owner.
// The facts must have been gathered from the old owner's record.
func (f *Facts) Continue(oldOwner *User) {
	f.Lockout, f.MayBeUndone = oldOwner.Lockout(), oldOwner.facts.MayBeUndone
	if f.Lockout == MaybeLockedOut {
		f.EndOldTokens = true // Try again, since the old tokens may still work.
	}
	if f.Lockout == NoLockout && f.Verdict.Status == "" {
		f.Verdict = oldOwner.Result // A new token would hide that the old ones still work.
	}
}

// HasRowToken reports whether the state is sure that the user has the row's token.
func (f *Facts) HasRowToken() bool { return !f.Sent.InDoubt && f.Sent.Token.Matches(f.Wanted.Token) }

// HadRowToken reports whether the row's token was ever sent to the user, or may have been.
func (f *Facts) HadRowToken() bool {
	return f.Sent.Token.Matches(f.Wanted.Token) || f.Sent.HadEarlier(f.Wanted.Token)
}

// NeedsRepair reports whether this run is part of a repair that has not yet dealt with the user.
func (f *Facts) NeedsRepair() bool { return f.Repair != 0 && f.Sent.Repair != f.Repair }

// MustRevokeInactive reports whether the file calls the user inactive, and this run is to revoke it.
// One who was absent may have been created since.
func (f *Facts) MustRevokeInactive() bool {
	mayHaveToken := !f.Sent.Revoked || f.Sent.Absent && !f.TrustState
	return f.Role == Inactive && (f.RevokeMissing && mayHaveToken || f.NeedsRepair())
}

// IsTokenless reports whether the user's row is sent, and has no token.
func (f *Facts) IsTokenless() bool { return f.Role == NoLogin || f.Role == ProfileOnly }

// MustLogOut reports whether the row says that the user has no login, and this run is to end it.
func (f *Facts) MustLogOut() bool {
	if f.Role != NoLogin {
		return false
	}
	endsOurToken := f.RevokeMissing && f.Sent.HasTokenToEnd()
	return endsOurToken || f.NeedsRepair() || f.Lockout != NoLockout
}

// IsNew reports whether the state knows of no such user on the server.
func (f *Facts) IsNew() bool { return !f.InState || f.Sent.Absent }

// HasUnknownToken reports whether the state knows the user, but has no fingerprint of its token.
func (f *Facts) HasUnknownToken() bool {
	return f.WasSkipped() || f.Sent.InDoubt && !f.Sent.HasToken()
}

// WasSkipped reports whether an earlier run found the user, and never wrote a token.
func (f *Facts) WasSkipped() bool { return f.InState && f.Sent.IsOnlySeen() }

// Replaces reports whether the state shows that the row would replace a token.
func (f *Facts) Replaces() bool {
	if !f.Update || f.Role != Member {
		return false
	}
	return f.WasSkipped() || f.Sent.HasToken() && f.Sent.Token != f.Wanted.Token
}

// BringsExpiredToken reports whether the row would give the user a token that has expired.
func (f *Facts) BringsExpiredToken() bool {
	return f.Update && f.Role == Member && f.Wanted.Expires <= f.Now
}

// IsStale reports whether the row would put an expired token in the place of a live
// one, as an old export does. The same token with a past expiry is a deliberate logout.
func (f *Facts) IsStale() bool {
	return !f.AllowStale && f.BringsExpiredToken() && f.Sent.Expires > f.Now && f.Sent.Token != f.Wanted.Token
}
