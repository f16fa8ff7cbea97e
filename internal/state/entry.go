package state

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"hash/crc32"
	"strconv"
	"time"
)

const (
	printBytes = 16
	entryBytes = 3 * printBytes
)

// Print is a salted fingerprint. The zero Print means "in doubt", and matches nothing sent.
type Print [printBytes]byte

// Entry is what was last sent for one user.
type Entry struct {
	Token, Expiry, Profile Print
}

// Fingerprint returns the entry that sending these values would leave. It is the
// zero entry if the store has no file, and so nothing to compare with.
func (s *Store) Fingerprint(id, token string, expires time.Time, nickname, avatarURL string) Entry {
	if s.salt == nil {
		return Entry{}
	}
	mac := hmac.New(sha256.New, s.salt)
	buf := make([]byte, 0, 256)
	sum := func(parts ...string) Print {
		mac.Reset()
		buf = buf[:0]
		for _, part := range parts {
			buf = append(binary.AppendUvarint(buf, uint64(len(part))), part...)
		}
		mac.Write(buf)
		return Print(mac.Sum(buf[:0]))
	}
	return Entry{
		Token:   sum("token", id, token),
		Expiry:  sum("expiry", id, strconv.FormatInt(expires.UnixMilli(), 10)),
		Profile: sum("profile", id, nickname, avatarURL),
	}
}

func (e Entry) appendTo(data []byte) []byte {
	return append(append(append(data, e.Token[:]...), e.Expiry[:]...), e.Profile[:]...)
}

func entryFrom(data []byte) Entry {
	return Entry{Print(data), Print(data[printBytes:]), Print(data[2*printBytes:])}
}

func decodeEntry(id, sealed []byte) (e Entry, ok bool) {
	data, ok := unseal(id, sealed)
	if !ok || len(data) != entryBytes {
		return e, false
	}
	return entryFrom(data), true
}

// seal adds a checksum, since bbolt keeps none for its data. It covers the key too:
// a damaged id would otherwise be revoked as a leaver.
func seal(key, data []byte) []byte { return binary.BigEndian.AppendUint32(data, checksum(key, data)) }

func unseal(key, sealed []byte) (data []byte, ok bool) {
	size := len(sealed) - crc32.Size
	if size < 0 {
		return nil, false
	}
	return sealed[:size], binary.BigEndian.Uint32(sealed[size:]) == checksum(key, sealed[:size])
}

func checksum(key, data []byte) uint32 {
	return crc32.Update(crc32.ChecksumIEEE(key), crc32.IEEETable, data)
}
