package state

import (
	"encoding/binary"
	"hash/crc32"
)

// An encoded entry starts with 16 bits: some facts, and which fields follow. A zero
// field is left out.
const (
	oursBit = 1 << iota
	inDoubtBit
	revokedBit
	expiresBit
	firstFingerprintBit
	absentBit  = firstFingerprintBit << 8 // after a bit for each of the 8 fingerprints
	format3Bit = absentBit << 1
	clearedBit = format3Bit << 1
	cutOffBit  = clearedBit << 1
)

// What format 3 adds comes last, and starts with 8 more bits. So such an entry has an
// odd length, and like one of format 2, it is never as long as one of format 1.
const (
	firstEndedBit     = 1
	earlierExpiresBit = firstEndedBit << 4 // after a bit for each of the 4 earlier tokens
	repairBit         = earlierExpiresBit << 1
	profileBit        = repairBit << 1
)

const format1Bytes = 3 * fingerprintBytes

// fingerprints lists the fields in the order of their bits.
func (e *Entry) fingerprints() [8]*Fingerprint {
	earlier := func(n int) *Fingerprint { return &e.Earlier[n].Fingerprint }
	return [...]*Fingerprint{&e.Token, &e.WholeProfile, earlier(0), earlier(1), earlier(2), earlier(3), &e.Format1.Token, &e.Format1.Expiry}
}

func (e *Entry) appendTo(data []byte) []byte {
	bits := format3Bit | bitIf(e.Ours, oursBit) | bitIf(e.InDoubt, inDoubtBit) | bitIf(e.Revoked, revokedBit) | bitIf(e.Absent, absentBit)
	bits |= bitIf(e.Cleared, clearedBit) | bitIf(e.CutOff, cutOffBit)
	var fields []byte
	if e.Expires != 0 {
		bits |= expiresBit
		fields = binary.BigEndian.AppendUint64(fields, uint64(e.Expires))
	}
	for n, fingerprint := range e.fingerprints() {
		if !fingerprint.IsZero() {
			bits |= firstFingerprintBit << n
			fields = append(fields, fingerprint[:]...)
		}
	}
	data = binary.BigEndian.AppendUint16(data, bits)
	data = append(data, fields...)
	return e.appendFormat3(data)
}

func (e *Entry) appendFormat3(data []byte) []byte {
	var bits uint16
	var fields []byte
	for n, token := range e.Earlier {
		bits |= bitIf(token.Ended, firstEndedBit<<n)
	}
	if e.EarlierExpires != 0 {
		bits |= earlierExpiresBit
		fields = binary.BigEndian.AppendUint64(fields, uint64(e.EarlierExpires))
	}
	if e.Repair != 0 {
		bits |= repairBit
		fields = binary.BigEndian.AppendUint32(fields, e.Repair)
	}
	if e.Profile != (ProfileFingerprints{}) {
		bits |= profileBit
		fields = binary.BigEndian.AppendUint16(fields, uint16(len(e.Profile)))
		for _, value := range e.Profile {
			fields = binary.BigEndian.AppendUint64(fields, uint64(value))
		}
	}
	data = append(data, byte(bits))
	return append(data, fields...)
}

func bitIf(set bool, bit uint16) uint16 {
	if set {
		return bit
	}
	return 0
}

// decoder takes values from the start of data. Past its end it gives zeros, and sets failed.
type decoder struct {
	data   []byte
	failed bool
}

func (d *decoder) take(size int) []byte {
	if size > len(d.data) {
		d.data, d.failed = nil, true
		return make([]byte, size)
	}
	taken := d.data[:size]
	d.data = d.data[size:]
	return taken
}

func (d *decoder) byte() byte               { return d.take(1)[0] }
func (d *decoder) uint16() uint16           { return binary.BigEndian.Uint16(d.take(2)) }
func (d *decoder) uint32() uint32           { return binary.BigEndian.Uint32(d.take(4)) }
func (d *decoder) uint64() uint64           { return binary.BigEndian.Uint64(d.take(8)) }
func (d *decoder) fingerprint() Fingerprint { return Fingerprint(d.take(fingerprintBytes)) }

// text reads what appendText wrote.
func (d *decoder) text() string {
	size, sizeBytes := binary.Uvarint(d.data)
	if sizeBytes <= 0 || size > uint64(len(d.data)) {
		d.data, d.failed = nil, true
		return ""
	}
	d.take(sizeBytes)
	return string(d.take(int(size)))
}

// entry reads an entry of format 2 or 3.
func (d *decoder) entry() (e Entry) {
	bits := d.uint16()
	e.Ours, e.InDoubt = bits&oursBit != 0, bits&inDoubtBit != 0
	e.Revoked, e.Absent = bits&revokedBit != 0, bits&absentBit != 0
	e.Cleared, e.CutOff = bits&clearedBit != 0, bits&cutOffBit != 0
	if bits&expiresBit != 0 {
		e.Expires = int64(d.uint64())
	}
	for n, fingerprint := range e.fingerprints() {
		if bits&(firstFingerprintBit<<n) != 0 {
			*fingerprint = d.fingerprint()
		}
	}
	if bits&format3Bit != 0 {
		d.format3(&e)
	}
	return e
}

func (d *decoder) format3(e *Entry) {
	bits := d.byte()
	for n := range e.Earlier {
		e.Earlier[n].Ended = bits&(firstEndedBit<<n) != 0
	}
	if bits&earlierExpiresBit != 0 {
		e.EarlierExpires = int64(d.uint64())
	}
	if bits&repairBit != 0 {
		e.Repair = d.uint32()
	}
	if bits&profileBit == 0 {
		return
	}
	// The count lets another version have more or fewer profile fields.
	for n := range int(d.uint16()) {
		value := FieldFingerprint(d.uint64())
		if n < len(e.Profile) {
			e.Profile[n] = value
		}
	}
}

// format1Entry reads an entry of format 1. One without a token is in doubt, and not
// ours: that format cannot tell whether we ever wrote the user.
func (d *decoder) format1Entry() Entry {
	token, expiry, profile := d.fingerprint(), d.fingerprint(), d.fingerprint()
	if token.IsZero() {
		return Entry{InDoubt: true}
	}
	return Entry{Ours: true, WholeProfile: profile, Format1: Format1Fingerprints{token, expiry}}
}

// decodeEntry reads a value of the users bucket, in any format.
func decodeEntry(id, sealed []byte) (e Entry, valid bool) {
	data, intact := unseal(id, sealed)
	d := decoder{data: data}
	if len(data) == format1Bytes {
		e = d.format1Entry()
	} else {
		e = d.entry()
	}
	return e, intact && !d.failed && len(d.data) == 0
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
