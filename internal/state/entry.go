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
	entryBytes = 3*printBytes + crc32.Size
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

// encode adds a checksum over the id too, since bbolt keeps none for its data. A
// damaged id would otherwise be revoked as a leaver.
func (e Entry) encode(id []byte) []byte {
	data := make([]byte, 0, entryBytes)
	data = append(append(append(data, e.Token[:]...), e.Expiry[:]...), e.Profile[:]...)
	return binary.BigEndian.AppendUint32(data, checksum(id, data))
}

func decodeEntry(id, data []byte) (e Entry, ok bool) {
	if len(data) != entryBytes || binary.BigEndian.Uint32(data[3*printBytes:]) != checksum(id, data[:3*printBytes]) {
		return e, false
	}
	return Entry{Print(data), Print(data[printBytes:]), Print(data[2*printBytes:])}, true
}

func checksum(first, second []byte) uint32 {
	return crc32.Update(crc32.ChecksumIEEE(first), crc32.IEEETable, second)
}
