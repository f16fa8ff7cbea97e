package state

import (
	"strconv"
	"time"

	"github.com/imkit-import/imkit-import/internal/field"
)

// Formats 1 and 2 kept fingerprints that cannot be converted without the values. So an
// entry keeps them until a row shows what they stand for.

// Format1Fingerprints are the fingerprints of format 1, which cover the id.
type Format1Fingerprints struct{ Token, Expiry Fingerprint }

// Format1Fingerprints returns what format 1 would have contained after sending these values.
func (s *Store) Format1Fingerprints(id, token string, expires time.Time) Format1Fingerprints {
	return Format1Fingerprints{
		Token:  s.fingerprint("token", id, token),
		Expiry: s.fingerprint("expiry", id, strconv.FormatInt(expires.UnixMilli(), 10)),
	}
}

// WholeProfile returns the one fingerprint that formats 1 and 2 kept of a profile.
func (s *Store) WholeProfile(p field.Profile) Fingerprint {
	return s.fingerprint("profile", p.ID, p.Nickname, p.AvatarURL)
}

// LearnToken returns a user's entry in a form that can be compared with [Store.TokenEntry]
// of the same values.
func (s *Store) LearnToken(e Entry, id, token string, expires time.Time) Entry {
	if e.InDoubt || e.Format1 == (Format1Fingerprints{}) {
		return e
	}
	old, current := s.Format1Fingerprints(id, token, expires), s.TokenEntry(token, expires)
	if e.Format1.Token.Matches(old.Token) {
		e.Token, e.Format1.Token = current.Token, Fingerprint{}
	}
	if e.Format1.Expiry.Matches(old.Expiry) {
		e.Expires, e.Format1.Expiry = current.Expires, Fingerprint{}
	}
	return e
}

// LearnProfile returns a user's entry in a form that can be compared with
// [Store.ProfileFingerprints] of p. A field that is marked suspect is not learnt.
func (s *Store) LearnProfile(e Entry, p field.Profile, suspect [field.ProfileCount]bool) Entry {
	if e.WholeProfile.IsZero() {
		return e
	}
	isSame := e.WholeProfile == s.WholeProfile(p)
	for n, value := range s.ProfileFingerprints(p) {
		e.Profile[n] = Unsettled // One fingerprint cannot show which field has changed.
		if isSame && value != NeverSeen && !suspect[n] {
			e.Profile[n] = value
		}
	}
	e.WholeProfile = Fingerprint{}
	return e
}
