package state

import (
	"encoding/binary"
	"hash/crc32"
)

// Entry is what is known of one user. The zero Entry is a user who was seen in a
// file and never written.
type Entry struct {
	// Ours means that we created the user, or that a write of ours to it was
	// confirmed. Only such users are revoked as leavers.
	Ours bool
	// InDoubt means that a write of the token may or may not have been applied.
	InDoubt bool
	// Revoked means that the file calls the user inactive, and its tokens have been revoked.
	Revoked bool
	// Absent goes with Revoked: there was nothing to revoke, as the server had no such user.
	Absent bool
	// Token is the token last sent. Its fingerprint does not cover the id, so that a token
	// can be traced from one user to another.
	Token Fingerprint
	// Expires is that token's expiry in Unix milliseconds, or 0 if it is not known.
	Expires int64
	Profile Fingerprint
	// Earlier holds tokens sent before and not revoked since, newest first.
	Earlier [4]Fingerprint
	// Format1 is zero once Token and Expires have been learnt or replaced.
	Format1 Format1Fingerprints
}

// Format1Fingerprints are the fingerprints of format 1, which cover the id.
type Format1Fingerprints struct{ Token, Expiry Fingerprint }

// An encoded entry starts with 16 bits: four facts, and which fields follow. A zero
// field is left out. No such entry has the length of one of format 1.
const (
	oursBit = 1 << iota
	inDoubtBit
	revokedBit
	expiresBit
	firstFingerprintBit
	absentBit = firstFingerprintBit << 8

	maskBytes    = 2
	expiresBytes = 8
	format1Bytes = 3 * fingerprintBytes
)

// fingerprints lists the fields in the order of their bits.
func (e *Entry) fingerprints() [8]*Fingerprint {
	return [...]*Fingerprint{&e.Token, &e.Profile, &e.Earlier[0], &e.Earlier[1], &e.Earlier[2], &e.Earlier[3], &e.Format1.Token, &e.Format1.Expiry}
}

func (e *Entry) appendTo(data []byte) []byte {
	start := len(data)
	data = append(data, 0, 0)
	mask := bitIf(e.Ours, oursBit) | bitIf(e.InDoubt, inDoubtBit) | bitIf(e.Revoked, revokedBit) | bitIf(e.Absent, absentBit)
	if e.Expires != 0 {
		mask |= expiresBit
		data = binary.BigEndian.AppendUint64(data, uint64(e.Expires))
	}
	for n, field := range e.fingerprints() {
		if !field.IsZero() {
			mask |= firstFingerprintBit << n
			data = append(data, field[:]...)
		}
	}
	binary.BigEndian.PutUint16(data[start:], mask)
	return data
}

func bitIf(set bool, bit uint16) uint16 {
	if set {
		return bit
	}
	return 0
}

// cutEntry decodes the entry at the start of data.
func cutEntry(data []byte) (e Entry, rest []byte, ok bool) {
	if len(data) < maskBytes {
		return e, nil, false
	}
	mask, rest := binary.BigEndian.Uint16(data), data[maskBytes:]
	e.Ours, e.InDoubt, e.Revoked = mask&oursBit != 0, mask&inDoubtBit != 0, mask&revokedBit != 0
	e.Absent = mask&absentBit != 0
	if mask&expiresBit != 0 {
		if len(rest) < expiresBytes {
			return e, nil, false
		}
		e.Expires, rest = int64(binary.BigEndian.Uint64(rest)), rest[expiresBytes:]
	}
	for n, field := range e.fingerprints() {
		if mask&(firstFingerprintBit<<n) != 0 {
			if len(rest) < fingerprintBytes {
				return e, nil, false
			}
			*field, rest = Fingerprint(rest), rest[fingerprintBytes:]
		}
	}
	return e, rest, true
}

// cutFormat1Entry decodes the entry of format 1 at the start of data. One without a
// token is in doubt, and not ours: that format cannot tell whether we ever wrote the user.
func cutFormat1Entry(data []byte) (e Entry, rest []byte, ok bool) {
	if len(data) < format1Bytes {
		return e, nil, false
	}
	token, expiry, profile := Fingerprint(data), Fingerprint(data[fingerprintBytes:]), Fingerprint(data[2*fingerprintBytes:])
	if token.IsZero() {
		return Entry{InDoubt: true}, data[format1Bytes:], true
	}
	return Entry{Ours: true, Profile: profile, Format1: Format1Fingerprints{token, expiry}}, data[format1Bytes:], true
}

// decodeEntry reads a value of the users bucket, in either format.
func decodeEntry(id, sealed []byte) (Entry, bool) {
	data, intact := unseal(id, sealed)
	cut := cutEntry
	if len(data) == format1Bytes {
		cut = cutFormat1Entry
	}
	e, rest, ok := cut(data)
	return e, intact && ok && len(rest) == 0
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
