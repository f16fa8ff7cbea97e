package decide

import (
	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/state"
)

// Policy is what the run was asked to do.
type Policy struct {
	Update, Resend, TrustState, NoLookup    bool
	RevokeMissing, EndOldTokens, AllowStale bool
	// Now is when the run began, in Unix milliseconds.
	Now int64
}

// Role is why the run deals with a user.
type Role uint8

const (
	Member   Role = iota // the file has a row for the user
	Inactive             // its row says that the user may not log in
	Leaver               // the state has the user, and the file does not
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
	// Holder means that the user may hold a token that is now another's, and is to
	// lose every token before any row is written.
	Holder bool
	// Lockout is what that has done, when the user's own row has its turn.
	Lockout Lockout
	// Verdict, if it has a status, is why the row cannot be sent.
	Verdict Result

	Profile field.Profile
	Garbled bool // the nickname is damaged, and must not replace the server's

	Wanted  state.Entry // the row's fingerprints; zero without a state
	Sent    state.Entry // zero where nothing is known to have been sent
	InState bool
	// Stored is what the state holds. Sent may know more.
	Stored Record
}

// Continue takes over from the calls that ended the user's tokens as a holder's.
func (f *Facts) Continue(holder *User) {
	f.Stored = holder.Record()
	f.Sent, f.InState, f.Lockout = f.Stored.Entry, f.Stored.Kept, holder.Lockout()
	f.LearnFormat1()
	if f.Lockout == NoLockout && f.Verdict.Status == "" {
		f.Verdict = holder.Result // A new token would hide that the old ones still work.
	}
}

// LearnFormat1 fills in what an entry of format 1 lacks, as far as the row shows it.
func (f *Facts) LearnFormat1() {
	sent, old := &f.Sent, f.Wanted.Format1
	if sent.InDoubt {
		return
	}
	if sent.Format1.Token.Matches(old.Token) {
		sent.Token, sent.Format1.Token = f.Wanted.Token, state.Fingerprint{}
	}
	if sent.Format1.Expiry.Matches(old.Expiry) {
		sent.Expires, sent.Format1.Expiry = f.Wanted.Expires, state.Fingerprint{}
	}
}

// HoldsRowToken reports whether the state is sure that the user has the row's token.
func (f *Facts) HoldsRowToken() bool { return !f.Sent.InDoubt && f.Sent.Token.Matches(f.Wanted.Token) }

// MustEnd reports whether the file names the user as inactive, and this run is to revoke it.
func (f *Facts) MustEnd() bool { return f.Role == Inactive && f.RevokeMissing && !f.Sent.Revoked }

// HoldsUnknownToken reports whether the state knows the user, but has no fingerprint of its token.
func (f *Facts) HoldsUnknownToken() bool {
	return f.WasSkipped() || f.Sent.InDoubt && f.Sent.Token.IsZero() && f.Sent.Format1.Token.IsZero()
}

// WasSkipped reports whether an earlier run found the user, and wrote nothing.
func (f *Facts) WasSkipped() bool { return f.InState && f.Sent == state.Entry{} }

// Replaces reports whether the state shows that the row would replace a token.
func (f *Facts) Replaces() bool {
	if !f.Sent.Token.IsZero() {
		return f.Update && f.Sent.Token != f.Wanted.Token && !f.IsStale()
	}
	return f.Update && (f.WasSkipped() || !f.Sent.Format1.Token.IsZero())
}

// IsStale reports whether the row would put an expired token in the place of a live
// one, as an old export does. The same token with a past expiry is a deliberate logout.
func (f *Facts) IsStale() bool {
	return f.Update && !f.AllowStale && f.Wanted.Expires <= f.Now && f.Sent.Expires > f.Now && f.Sent.Token != f.Wanted.Token
}
