package survey

import (
	"cmp"
	"iter"
	"slices"
	"sync"
)

// rowPrint stands for a row in 40 bytes. Ids compare by 128 bits and tokens by 96,
// which keeps a false match below one in 10^14 for the largest file.
// A zero hash means that the row has no usable id or token.
type rowPrint struct {
	id, foldedID, token    uint64
	tokenCheck, data, line uint32
}

const printsPerPage = 4096

// rowPrints grows by pages, so growing never holds two copies.
type rowPrints [][]rowPrint

func (p *rowPrints) add(row rowPrint) {
	if len(*p) == 0 || len((*p)[len(*p)-1]) == printsPerPage {
		*p = append(*p, make([]rowPrint, 0, printsPerPage))
	}
	page := &(*p)[len(*p)-1]
	*page = append(*page, row)
}

func (p rowPrints) at(number uint32) *rowPrint {
	return &p[(number-1)/printsPerPage][(number-1)%printsPerPage]
}

func (p rowPrints) all() iter.Seq2[uint32, *rowPrint] {
	return func(yield func(uint32, *rowPrint) bool) {
		for i, page := range p {
			for j := range page {
				if !yield(uint32(i*printsPerPage+j+1), &page[j]) {
					return
				}
			}
		}
	}
}

// sortedKeys returns every key that is not zero, in buf. Hashes are spread evenly, so
// their top bits put each within a few places of where it belongs.
func (p rowPrints) sortedKeys(buf []uint64, key func(*rowPrint) uint64) []uint64 {
	const bucketBits = 16
	next := make([]int32, 1<<bucketBits+1) // where each bucket's next key goes
	for _, row := range p.all() {
		next[key(row)>>(64-bucketBits)+1]++
	}
	for i := 1; i < len(next); i++ {
		next[i] += next[i-1]
	}
	keys := buf[:next[len(next)-1]]
	for _, row := range p.all() {
		k := key(row)
		keys[next[k>>(64-bucketBits)]] = k
		next[k>>(64-bucketBits)]++
	}
	start := int32(0)
	for _, end := range next {
		slices.Sort(keys[start:end])
		start = end
	}
	firstNonZero, _ := slices.BinarySearch(keys, 1)
	return keys[firstNonZero:]
}

// groups returns the numbers of the rows that share a key, in order, for each key
// that more than one row has.
func (p rowPrints) groups(buf []uint64, key func(*rowPrint) uint64) map[uint64][]uint32 {
	groups := map[uint64][]uint32{}
	keys := p.sortedKeys(buf, key)
	for i := 1; i < len(keys); i++ {
		if keys[i] == keys[i-1] {
			groups[keys[i]] = nil
		}
	}
	if len(groups) > 0 {
		for number, row := range p.all() {
			if members, shared := groups[key(row)]; shared {
				groups[key(row)] = append(members, number)
			}
		}
	}
	return groups
}

// ClashKind is what a row shares with another.
type ClashKind uint8

// A later kind overrides an earlier one.
const (
	NoClash ClashKind = iota
	SameRow
	SameToken
	SameID
)

// Clash is what other rows mean for one row.
type Clash struct {
	Kind      ClashKind
	CaseOnly  bool // another id differs only in case
	OtherLine uint32
}

// clashes goes by row number.
type clashes map[uint32]Clash

func (c clashes) mark(number uint32, kind ClashKind, other *rowPrint) {
	if known := c[number]; kind > known.Kind {
		c[number] = Clash{kind, known.CaseOnly, other.line}
	}
}

// markIfMixed marks all of the rows if any two differ, each with one unlike it.
func (c clashes) markIfMixed(p rowPrints, rows []uint32, kind ClashKind, differ func(a, b *rowPrint) bool) bool {
	first := p.at(rows[0])
	odd := slices.IndexFunc(rows, func(n uint32) bool { return differ(first, p.at(n)) })
	if odd < 0 {
		return false
	}
	for _, number := range rows {
		other := first
		if !differ(first, p.at(number)) {
			other = p.at(rows[odd])
		}
		c.mark(number, kind, other)
	}
	return true
}

// findClashes returns the sorted id hashes, and the rows that others bear on.
func (p rowPrints) findClashes() (ids []uint64, found clashes) {
	var byToken map[uint64][]uint32
	var sorting sync.WaitGroup
	size := len(p) * printsPerPage
	sorting.Go(func() { byToken = p.groups(make([]uint64, size), func(r *rowPrint) uint64 { return r.token }) })
	buf := make([]uint64, size)
	byID := p.groups(buf, func(r *rowPrint) uint64 { return r.foldedID })
	ids = p.sortedKeys(buf, func(r *rowPrint) uint64 { return r.id })
	sorting.Wait()

	found = clashes{}
	for _, alike := range byID {
		for rows := range p.partition(alike, func(r *rowPrint) uint64 { return r.id }) {
			if len(rows) < len(alike) {
				for _, number := range rows {
					found[number] = Clash{CaseOnly: true}
				}
			}
			if !found.markIfMixed(p, rows, SameID, func(a, b *rowPrint) bool { return a.data != b.data || a.token != b.token }) {
				for _, number := range rows[1:] {
					found.mark(number, SameRow, p.at(rows[0]))
				}
			}
		}
	}
	for _, alike := range byToken {
		for rows := range p.partition(alike, func(r *rowPrint) uint64 { return uint64(r.tokenCheck) }) {
			found.markIfMixed(p, rows, SameToken, func(a, b *rowPrint) bool { return a.id != b.id })
		}
	}
	return ids, found
}

// partition reorders rows and yields each run that shares a key, in file order.
func (p rowPrints) partition(rows []uint32, key func(*rowPrint) uint64) iter.Seq[[]uint32] {
	slices.SortStableFunc(rows, func(a, b uint32) int { return cmp.Compare(key(p.at(a)), key(p.at(b))) })
	return func(yield func([]uint32) bool) {
		for len(rows) > 0 {
			n := 1
			for n < len(rows) && key(p.at(rows[n])) == key(p.at(rows[0])) {
				n++
			}
			if !yield(rows[:n]) {
				return
			}
			rows = rows[n:]
		}
	}
}
