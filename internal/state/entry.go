package state

import (
	"slices"
	"time"

	"github.com/imkit-import/imkit-import/internal/field"
)

// Entry is what is known of one user. The zero Entry is a user who was seen in a
// file and never written. Times are in Unix milliseconds, and 0 if they are not known.
type Entry struct {
	// Ours means that we have created the user or set a token, or may have. Only such
	// users are revoked as leavers.
	Ours bool
	// InDoubt means that a write of the token may or may not have been applied.
	InDoubt bool
	// Revoked means that the user has left the file or is inactive, and has no token.
	Revoked bool
	// Absent means that the last look-up found no such user. With Revoked, there was nothing to revoke.
	Absent bool
	// Cleared means that the newest earlier token was ended for a write that is still to be
	// made: the user's next token, or this token for another id.
	Cleared bool
	// CutOff means that the user was revoked while a token of ours still worked.
	CutOff bool

	// Token is the token last sent, unless it has been ended. Its fingerprint does not
	// cover the id, so that a token can be traced from one user to another.
	Token   Fingerprint
	Expires int64
	// Earlier has the last few tokens before that, newest first.
	Earlier [4]SentToken
	// EarlierExpires is the latest expiry that any earlier token had, or when the user was
	// revoked, if that is later.
	EarlierExpires int64

	// Profile has the file's value of each profile field, as it was last dealt with.
	Profile ProfileFingerprints
	// Repair is the number of the repair that made the last write, or 0. See [Meta].
	Repair uint32

	// These come from an older format; see older.go. Each is zero once it has been learnt or replaced.
	Format1      Format1Fingerprints
	WholeProfile Fingerprint
}

// SentToken is a token that was sent to a user. The zero SentToken is none.
type SentToken struct {
	Fingerprint
	// Ended means that we ended it. A token that was only replaced still works on some servers.
	Ended bool
}

// ProfileFingerprints has one fingerprint for each of [field.ProfileFields], in that order.
type ProfileFingerprints [field.ProfileCount]FieldFingerprint

// FieldFingerprint stands for the value of one profile field.
type FieldFingerprint uint64

const (
	// NeverSeen means that no value has been dealt with.
	NeverSeen FieldFingerprint = iota
	// Unsettled means that any value counts as a change.
	Unsettled
)

// Tokens returns every token that is remembered, newest first.
func (e Entry) Tokens() []SentToken {
	var tokens []SentToken
	if !e.Token.IsZero() {
		tokens = append(tokens, SentToken{Fingerprint: e.Token})
	}
	for _, earlier := range e.Earlier {
		if !earlier.IsZero() {
			tokens = append(tokens, earlier)
		}
	}
	return tokens
}

// HadEarlier reports whether token is one of the earlier ones.
func (e Entry) HadEarlier(token Fingerprint) bool {
	return slices.ContainsFunc(e.Earlier[:], func(earlier SentToken) bool { return earlier.Matches(token) })
}

// WasClearedOf reports whether the user had token until it was cleared.
func (e Entry) WasClearedOf(token Fingerprint) bool { return e.Cleared && e.Earlier[0].Matches(token) }

// HasToken reports whether the last token that was sent has not been ended.
func (e Entry) HasToken() bool { return !e.Token.IsZero() || !e.Format1.Token.IsZero() }

// WorksAt reports whether that token may not have expired at a time.
func (e Entry) WorksAt(millis int64) bool { return e.Expires > millis || !e.Format1.Expiry.IsZero() }

// IsOnlySeen reports whether the user was found on the server, and no token was ever written.
func (e Entry) IsOnlySeen() bool { return e == Entry{Profile: e.Profile, WholeProfile: e.WholeProfile} }

// HasTokenToEnd reports whether a token was sent that we have not ended since.
func (e Entry) HasTokenToEnd() bool {
	notEnded := func(token SentToken) bool { return !token.Ended }
	return e.HasToken() || slices.ContainsFunc(e.Tokens(), notEnded)
}

// LastExpiry is when the last of the user's tokens expires.
func (e Entry) LastExpiry() int64 { return max(e.Expires, e.EarlierExpires) }

// MayBeForgotten reports whether the user was revoked, and the last token expired, over a
// year ago. An expired token still matters, since any row can give it a new expiry.
func (e Entry) MayBeForgotten(now int64) bool {
	const year = 366 * 24 * time.Hour
	return e.Revoked && e.LastExpiry()+year.Milliseconds() <= now
}

// WithToken returns the entry after token was sent. The token that it replaces is
// remembered, since its user still knows it.
func (e Entry) WithToken(token Fingerprint) Entry {
	if e.Token != token {
		e.EarlierExpires = e.LastExpiry()
	}
	others := slices.DeleteFunc(e.Tokens(), func(sent SentToken) bool { return sent.Fingerprint == token })
	e.setEarlier(others)
	e.Token = token
	e.Revoked, e.Absent, e.Cleared, e.CutOff = false, false, false, false
	return e
}

// WithTokenConfirmed returns the entry after the server has confirmed that token.
func (e Entry) WithTokenConfirmed(token Fingerprint, expires int64) Entry {
	e = e.WithToken(token)
	e.Ours, e.InDoubt = true, false
	e.Expires, e.Format1 = expires, Format1Fingerprints{}
	return e
}

// WithTokensEnded returns the entry after all the user's tokens were ended. They still
// show whose they were.
func (e Entry) WithTokensEnded() Entry {
	tokens := e.Tokens()
	for i := range tokens {
		tokens[i].Ended = true
	}
	e.setEarlier(tokens)
	e.EarlierExpires = e.LastExpiry()
	e.Token, e.Expires, e.Format1 = Fingerprint{}, 0, Format1Fingerprints{}
	e.InDoubt, e.Cleared = false, false
	return e
}

// WithOnlyTokens returns an entry that has nothing but the user's tokens, all as earlier ones.
func (e Entry) WithOnlyTokens() Entry {
	only := Entry{EarlierExpires: e.LastExpiry()}
	only.setEarlier(e.Tokens())
	return only
}

// WithTokensCleared is [Entry.WithTokensEnded] ahead of another write. See [Entry.Cleared].
func (e Entry) WithTokensCleared() Entry {
	cleared := e.Cleared || !e.Token.IsZero()
	e = e.WithTokensEnded()
	e.Cleared = cleared
	return e
}

// WithoutEnded returns the entry after ended tokens of the user have become someone else's.
func (e Entry) WithoutEnded(tokens []Fingerprint) Entry {
	isGivenUp := func(sent SentToken) bool { return sent.Ended && slices.Contains(tokens, sent.Fingerprint) }
	e.Cleared = e.Cleared && !isGivenUp(e.Earlier[0])
	kept := slices.DeleteFunc(slices.Clone(e.Earlier[:]), isGivenUp)
	e.setEarlier(kept)
	return e
}

// setEarlier keeps as many of tokens as fit.
func (e *Entry) setEarlier(tokens []SentToken) {
	clear(e.Earlier[:])
	copy(e.Earlier[:], tokens)
}
