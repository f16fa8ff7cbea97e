package state

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"hash"
	"strconv"
	"time"

	"github.com/imkit-import/imkit-import/internal/field"
)

const (
	fingerprintBytes = 16
	// usualInputBytes is space for the texts of most fingerprints.
	usualInputBytes = 128
)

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
	if !expires.IsZero() {
		entry.Expires = expires.UnixMilli()
	}
	return entry
}

// ProfileFingerprints returns the fingerprint of each field of p. An empty field is [NeverSeen].
func (s *Store) ProfileFingerprints(p field.Profile) (values ProfileFingerprints) {
	for n, f := range field.ProfileFields {
		if value := *f.In(&p); value != "" {
			whole := s.fingerprint(f.String(), p.ID, value)
			values[n] = FieldFingerprint(binary.BigEndian.Uint64(whole[:]))
		}
	}
	return values
}

// KeyFingerprint returns the fingerprint of an API key, for [Meta].
func (s *Store) KeyFingerprint(apiKey string) Fingerprint { return s.fingerprint("key", apiKey) }

// WishFingerprint returns the fingerprint of what a file wants for a user: this token, which
// works or has expired, or with an empty token, no login.
func (s *Store) WishFingerprint(id, token string, works bool) Fingerprint {
	return s.fingerprint("wish", id, token, strconv.FormatBool(works))
}

// HasSalt reports whether the store gives fingerprints.
func (s *Store) HasSalt() bool { return s.hasFile() }

func (s *Store) fingerprint(parts ...string) Fingerprint {
	if !s.hasFile() {
		return Fingerprint{}
	}
	data := make([]byte, 0, usualInputBytes)
	for _, part := range parts {
		data = appendText(data, part)
	}
	// Setting up an HMAC costs more than using it, and an import with no rate cap would
	// miss its budget.
	mac, isReused := s.macs.Get().(hash.Hash)
	if !isReused {
		mac = hmac.New(sha256.New, s.header.salt)
	}
	defer s.macs.Put(mac)
	mac.Reset()
	mac.Write(data)
	return Fingerprint(mac.Sum(data[:0]))
}

// appendText puts the length first, so that two texts cannot run together.
func appendText(data []byte, text string) []byte {
	data = binary.AppendUvarint(data, uint64(len(text)))
	return append(data, text...)
}
