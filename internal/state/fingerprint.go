package state

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"strconv"
	"time"

	"github.com/imkit-import/imkit-import/internal/field"
)

const fingerprintBytes = 16

// Fingerprint is a salted hash of a value. The zero Fingerprint means "not known".
// A store without a file has no salt, and gives only that.
type Fingerprint [fingerprintBytes]byte

// IsZero reports whether the value is not known.
func (f Fingerprint) IsZero() bool { return f == Fingerprint{} }

// Matches reports whether both values are known, and are the same.
func (f Fingerprint) Matches(other Fingerprint) bool { return f == other && !f.IsZero() }

// TokenEntry returns an entry with the Token and Expires that sending these values would leave.
func (s *Store) TokenEntry(token string, expires time.Time) Entry {
	entry := Entry{Token: s.fingerprint("token", token)}
	if s.hasFile() && !expires.IsZero() {
		entry.Expires = expires.UnixMilli()
	}
	return entry
}

// ProfileFingerprint returns the Profile that sending p would leave.
func (s *Store) ProfileFingerprint(p field.Profile) Fingerprint {
	parts := []string{"profile", p.ID}
	for _, f := range field.ProfileFields {
		parts = append(parts, *f.In(&p))
	}
	return s.fingerprint(parts...)
}

// Format1Fingerprints returns what format 1 would have held after sending these values.
func (s *Store) Format1Fingerprints(id, token string, expires time.Time) Format1Fingerprints {
	return Format1Fingerprints{
		Token:  s.fingerprint("token", id, token),
		Expiry: s.fingerprint("expiry", id, strconv.FormatInt(expires.UnixMilli(), 10)),
	}
}

// KeyFingerprint returns the fingerprint of an API key, for [Meta].
func (s *Store) KeyFingerprint(apiKey string) Fingerprint { return s.fingerprint("key", apiKey) }

func (s *Store) fingerprint(parts ...string) Fingerprint {
	if !s.hasFile() {
		return Fingerprint{}
	}
	var data []byte
	for _, part := range parts {
		data = appendText(data, part)
	}
	mac := hmac.New(sha256.New, s.header.salt)
	mac.Write(data)
	return Fingerprint(mac.Sum(nil))
}

// appendText puts the length first, so that two texts cannot run together.
func appendText(data []byte, text string) []byte {
	data = binary.AppendUvarint(data, uint64(len(text)))
	return append(data, text...)
}
