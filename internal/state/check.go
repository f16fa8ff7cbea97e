package state

import (
	"bytes"
	"errors"
	"hash/fnv"
	"io"
	"slices"
)

// bbolt trusts its pages, even in Tx.Check: one wrong bit in a page header can crash
// it, hang it or exhaust memory. So the pages are checked here first, as plain bytes.

var errBadPages = errors.New("the pages are not valid")

// maxDepth is far more than any tree needs, and bounds the recursion.
const maxDepth = 32

// pageChecker reads each page at most once, so its work is bounded by the file's size.
type pageChecker struct {
	file     io.ReaderAt
	pageSize int
	claimed  []bool
	buffers  [maxDepth]page // one for each level of the walk
	visit    func(bucket, key, value []byte)
}

// checkPages returns errBadPages unless bbolt can safely read and write the file. It
// visits every value. Any other error is one of reading.
func checkPages(file io.ReaderAt, size int64, pageSize int, visit func(bucket, key, value []byte)) error {
	c := &pageChecker{file: file, pageSize: pageSize, visit: visit}
	meta, err := c.newestMeta()
	if err != nil {
		return err
	}
	pages := native.Uint64(meta[metaPagesAt:])
	if pages < 2 || pages > uint64(size)/uint64(pageSize) {
		return errBadPages
	}
	c.claimed = make([]bool, pages)
	c.claimed[0], c.claimed[1] = true, true
	if err := c.checkFreeList(native.Uint64(meta[metaFreeListAt:])); err != nil {
		return err
	}
	if err := c.checkTree(native.Uint64(meta[metaRootAt:]), subtree{}); err != nil {
		return err
	}
	if slices.Contains(c.claimed, false) {
		return errBadPages
	}
	return nil
}

// newestMeta fails unless both meta pages are valid. bbolt would fall back on the older one in
// silence, and so lose the last commit.
func (c *pageChecker) newestMeta() (newest page, err error) {
	for id := range uint64(2) {
		meta := make(page, metaChecksumAt+8)
		if _, err := c.file.ReadAt(meta, int64(id)*int64(c.pageSize)); err != nil {
			return nil, err
		}
		sum := fnv.New64a()
		sum.Write(meta[pageHeaderBytes:metaChecksumAt])
		hasMetaHeader := meta.id() == id && meta.kind() == metaPage && meta.count() == 0 && meta.overflow() == 0
		if !hasMetaHeader || native.Uint64(meta[metaChecksumAt:]) != sum.Sum64() {
			return nil, errBadPages
		}
		if newest == nil || native.Uint64(meta[metaTxAt:]) > native.Uint64(newest[metaTxAt:]) {
			newest = meta
		}
	}
	return newest, nil
}

// claim fails for a page that is outside the file, or already has a use.
func (c *pageChecker) claim(id uint64) bool {
	if id >= uint64(len(c.claimed)) || c.claimed[id] {
		return false
	}
	c.claimed[id] = true
	return true
}

// read claims a page and those that continue it, and returns them as one.
func (c *pageChecker) read(id uint64, depth int) (page, error) {
	if depth >= maxDepth || !c.claim(id) {
		return nil, errBadPages
	}
	p := slices.Grow(c.buffers[depth][:0], c.pageSize)[:c.pageSize]
	if _, err := c.file.ReadAt(p, int64(id)*int64(c.pageSize)); err != nil {
		return nil, err
	}
	if p.id() != id {
		return nil, errBadPages
	}
	for n := range p.overflow() {
		if !c.claim(id + 1 + n) {
			return nil, errBadPages
		}
	}
	p = append(p, make(page, int(p.overflow())*c.pageSize)...)
	c.buffers[depth] = p
	_, err := c.file.ReadAt(p[c.pageSize:], int64(id+1)*int64(c.pageSize))
	return p, err
}

func (c *pageChecker) checkFreeList(id uint64) error {
	p, err := c.read(id, 0)
	if err != nil {
		return err
	}
	count, ids := uint64(p.count()), p[pageHeaderBytes:]
	if count == 0xffff { // the real count comes first
		count, ids = native.Uint64(ids), ids[8:]
	}
	if p.kind() != freeListPage || count > uint64(len(ids)/8) {
		return errBadPages
	}
	for n := range count {
		if !c.claim(native.Uint64(ids[8*n:])) {
			return errBadPages
		}
	}
	return nil
}

// subtree is what a page's parent says of it.
type subtree struct {
	bucket       []byte
	first, below []byte // its first key, and a key above all of its own; nil for any
	depth        int
}

func (c *pageChecker) checkTree(id uint64, want subtree) error {
	p, err := c.read(id, want.depth)
	if err != nil {
		return err
	}
	return c.checkElements(p, want)
}

// checkElements goes backwards, since each key is the upper bound of the one before it.
func (c *pageChecker) checkElements(p page, want subtree) (err error) {
	if !p.isWellFormed() {
		return errBadPages
	}
	below := want.below
	for n := p.count() - 1; n >= 0 && err == nil; n-- {
		e := p.element(n)
		key, value := p[e.keyAt:e.valueAt], p[e.valueAt:e.end]
		switch {
		case below != nil && bytes.Compare(key, below) >= 0:
			err = errBadPages
		case p.kind() == branchPage:
			err = c.checkTree(e.child, subtree{want.bucket, key, below, want.depth + 1})
		case e.flags == bucketFlag:
			err = c.checkBucket(value, subtree{bucket: key, depth: want.depth + 1})
		case e.flags != 0:
			err = errBadPages
		default:
			c.visit(want.bucket, key, value)
		}
		below = key
	}
	if err == nil && want.first != nil && (p.count() == 0 || !bytes.Equal(below, want.first)) {
		return errBadPages
	}
	return err
}

func (c *pageChecker) checkBucket(value []byte, want subtree) error {
	if len(value) == bucketHeaderBytes {
		return c.checkTree(native.Uint64(value), want)
	}
	if len(value) < bucketHeaderBytes+pageHeaderBytes || native.Uint64(value) != 0 || want.depth >= maxDepth {
		return errBadPages
	}
	inline := page(value[bucketHeaderBytes:])
	if inline.id() != 0 || inline.kind() != leafPage || inline.overflow() != 0 {
		return errBadPages
	}
	return c.checkElements(inline, want)
}
