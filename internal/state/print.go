package state

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"hash"
	"strconv"
	"time"
)

const printBytes = 16

// Print is a salted fingerprint. The zero Print means "not known", and matches nothing sent.
type Print [printBytes]byte

// Fingerprint returns the Token and Expires that sending these values would leave. It
// is the zero entry if the store has no file, and so nothing to compare with.
func (s *Store) Fingerprint(token string, expires time.Time) Entry {
	if s.header.salt == nil || expires.IsZero() {
		return Entry{Token: s.printOf("token", token)}
	}
	return Entry{Token: s.printOf("token", token), Expires: expires.UnixMilli()}
}

// ProfilePrint returns the Profile that sending these values would leave.
func (s *Store) ProfilePrint(id, nickname, avatarURL string) Print {
	return s.printOf("profile", id, nickname, avatarURL)
}

// Format1Prints returns what format 1 would have held after sending these values.
func (s *Store) Format1Prints(id, token string, expires time.Time) Format1Prints {
	return Format1Prints{
		Token:  s.printOf("token", id, token),
		Expiry: s.printOf("expiry", id, strconv.FormatInt(expires.UnixMilli(), 10)),
	}
}

// KeyPrint returns the print of an API key, for [Meta].
func (s *Store) KeyPrint(apiKey string) Print { return s.printOf("key", apiKey) }

// hasher is kept in a pool, since setting up an HMAC costs more than using it.
type hasher struct {
	mac hash.Hash
	buf []byte
}

func (s *Store) printOf(parts ...string) Print {
	if s.header.salt == nil {
		return Print{}
	}
	h, pooled := s.hashers.Get().(*hasher)
	if !pooled {
		h = &hasher{mac: hmac.New(sha256.New, s.header.salt)}
	}
	defer s.hashers.Put(h)
	h.buf = h.buf[:0]
	for _, part := range parts {
		h.buf = appendText(h.buf, part)
	}
	h.mac.Reset()
	h.mac.Write(h.buf)
	return Print(h.mac.Sum(h.buf[:0]))
}

// appendText puts the length first, so that two texts cannot run together.
func appendText(data []byte, text string) []byte {
	return append(binary.AppendUvarint(data, uint64(len(text))), text...)
}
