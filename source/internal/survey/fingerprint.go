package survey

import (
	"hash/maphash"
	"iter"
	"math"
	"strings"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/problem"
)

// Fingerprint stands for a row in 40 bytes. Ids are compared by 128 bits and tokens
// by 96, which keeps a false match below one in 10^14 for the largest file.
// A hash of zero means that the row has no usable id or token.
type Fingerprint struct {
	id, lowerCaseID uint64
	token           uint64
	tokenCheck      uint32 // a second hash of the token
	details         uint32 // zero for an inactive row, and for no other
	line            uint32
}

// Details is what two rows with one id and one token must share to be the same row.
type Details struct {
	Profile field.Profile
	// The expiry is given as an instant if that is known, and as text if not.
	ExpiryMillis int64
	ExpiryText   string
	// FormCode is the fault of the record's form, and FlagCode that of its yes-or-no fields.
	FormCode, FlagCode problem.Code
}

// The seeds are new in each process, so a hash must never be stored.
var firstSeed, secondSeed = maphash.MakeSeed(), maphash.MakeSeed()

func hash(text string) uint64 { return maphash.String(firstSeed, text) }

// NewFingerprint sums up a row. Pass "" for an id or a token that is not usable.
func NewFingerprint(line int, id, token string, details Details) Fingerprint {
	row := Fingerprint{
		details: max(1, uint32(maphash.Comparable(firstSeed, details))),
		line:    uint32(min(int64(line), math.MaxUint32)),
	}
	if id != "" {
		row.id = hash(id)
		row.lowerCaseID = maphash.String(secondSeed, strings.ToLower(id))
	}
	if token != "" {
		row.token = hash(token)
		row.tokenCheck = uint32(maphash.String(secondSeed, token))
	}
	return row
}

// NewInactiveFingerprint sums up the row of a user who may not log in. Its token cannot
// clash with another user's, and its other cells do not count.
func NewInactiveFingerprint(line int, id, token string) Fingerprint {
	row := NewFingerprint(line, id, token, Details{})
	row.token, row.details = 0, 0
	return row
}

func (f *Fingerprint) isInactive() bool { return f.details == 0 }

// keyFunc picks the hash by which rows are sorted or grouped.
type keyFunc func(*Fingerprint) uint64

func byID(row *Fingerprint) uint64          { return row.id }
func byLowerCaseID(row *Fingerprint) uint64 { return row.lowerCaseID }
func byToken(row *Fingerprint) uint64       { return row.token }
func byTokenCheck(row *Fingerprint) uint64  { return uint64(row.tokenCheck) }

const pageSize = 4096

// fingerprints has one entry for each row. It grows by pages, because a single slice
// would need memory for two copies while it grows.
type fingerprints [][]Fingerprint

func (f *fingerprints) add(row Fingerprint) {
	if *f == nil {
		*f = fingerprints{nil} // the first page grows with the file, which may be small
	}
	last := len(*f) - 1
	if len((*f)[last]) == pageSize {
		*f = append(*f, make([]Fingerprint, 0, pageSize))
		last++
	}
	(*f)[last] = append((*f)[last], row)
}

// at returns the row with this number, counted from 1.
func (f fingerprints) at(number uint32) *Fingerprint {
	index := number - 1
	return &f[index/pageSize][index%pageSize]
}

// all yields each row with its number.
func (f fingerprints) all() iter.Seq2[uint32, *Fingerprint] {
	return func(yield func(uint32, *Fingerprint) bool) {
		var number uint32
		for _, page := range f {
			for i := range page {
				number++
				if !yield(number, &page[i]) {
					return
				}
			}
		}
	}
}

// keys returns every key that is not zero. It overwrites buffer with them.
func (f fingerprints) keys(buffer []uint64, keyOf keyFunc) []uint64 {
	keys := buffer[:0]
	for _, row := range f.all() {
		if key := keyOf(row); key != 0 {
			keys = append(keys, key)
		}
	}
	return keys
}
