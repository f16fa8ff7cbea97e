package state

import "encoding/binary"

// The layout of a page in version 2 of bbolt's file format, in the machine's byte order.
const (
	pageHeaderBytes   = 16 // id (8), kind (2), count of elements (2), count of further pages (4)
	elementBytes      = 16
	bucketHeaderBytes = 16 // root page, or 0 if the page follows inline (8); sequence (8)

	branchPage   = 0x01
	leafPage     = 0x02
	metaPage     = 0x04
	freeListPage = 0x10

	bucketFlag = 0x01 // of a leaf's element

	boltMagic    = 0xED0CDAED
	newFilePages = 4

	// Offsets in a meta page.
	metaMagicAt    = 16
	metaRootAt     = 32
	metaFreeListAt = 48
	metaPagesAt    = 56
	metaTxAt       = 64
	metaChecksumAt = 72
)

var native = binary.NativeEndian

type page []byte

func (p page) id() uint64       { return native.Uint64(p) }
func (p page) kind() uint16     { return native.Uint16(p[8:]) }
func (p page) count() int       { return int(native.Uint16(p[10:])) }
func (p page) overflow() uint64 { return uint64(native.Uint32(p[12:])) }

// isNewMeta reports whether p starts with the first meta page of a file that has had no commit.
func (p page) isNewMeta() bool {
	return len(p) >= metaChecksumAt && native.Uint32(p[metaMagicAt:]) == boltMagic && native.Uint64(p[metaTxAt:]) == 0
}

// element is one key of a branch or a leaf. Its offsets count from the page's start.
type element struct {
	keyAt, valueAt, end uint64
	child               uint64 // in a branch
	flags               uint32 // in a leaf
}

func (p page) element(n int) (e element) {
	at := uint64(pageHeaderBytes + n*elementBytes)
	word := func(n uint64) uint64 { return uint64(native.Uint32(p[at+4*n:])) }
	if p.kind() == branchPage {
		e.keyAt, e.child = at+word(0), native.Uint64(p[at+8:])
		e.valueAt = e.keyAt + word(1)
		e.end = e.valueAt
		return e
	}
	e.flags, e.keyAt = uint32(word(0)), at+word(1)
	e.valueAt = e.keyAt + word(2)
	e.end = e.valueAt + word(3)
	return e
}

// isWellFormed reports whether p is a branch or a leaf whose keys and values lie
// inside it, each straight after the one before.
func (p page) isWellFormed() bool {
	next, size := uint64(pageHeaderBytes+p.count()*elementBytes), uint64(len(p))
	if next > size || p.kind() != leafPage && (p.kind() != branchPage || p.count() == 0) {
		return false
	}
	for n := range p.count() {
		e := p.element(n)
		if e.keyAt != next || e.valueAt == e.keyAt || e.end > size {
			return false
		}
		next = e.end
	}
	return true
}
