package survey

import (
	"cmp"
	"iter"
	"slices"
)

// ClashKind is what a row shares with another.
type ClashKind uint8

// If several kinds apply to a row, the last in this list counts.
const (
	NoClash ClashKind = iota
	SameRow
	Superseded // the row is inactive, and another with its id is not
	SameToken
	SameID
)

// Clash is what one row shares with other rows.
type Clash struct {
	Kind      ClashKind
	CaseOnly  bool // another id differs only in letter case
	OtherLine uint32
}

// clashes has the clash of each row that has one, by row number.
type clashes map[uint32]Clash

func (c clashes) mark(number uint32, kind ClashKind, other *Fingerprint) {
	if known := c[number]; kind > known.Kind {
		c[number] = Clash{Kind: kind, CaseOnly: known.CaseOnly, OtherLine: other.line}
	}
}

// findClashes finds the rows that share an id or a token. It overwrites buffer.
func (f fingerprints) findClashes(buffer []uint64) clashes {
	found := clashes{}
	for _, similar := range f.groupsSharing(buffer, byLowerCaseID) {
		f.markSharedIDs(found, similar)
	}
	for _, similar := range f.groupsSharing(buffer, byToken) {
		// The second hash parts tokens whose first hashes are equal only by chance.
		for rows := range f.split(similar, byTokenCheck) {
			f.markIfAnyDiffer(found, rows, SameToken, idsDiffer)
		}
	}
	return found
}

// markSharedIDs marks the similar rows, whose ids are the same if letter case is ignored.
func (f fingerprints) markSharedIDs(found clashes, similar []uint32) {
	for rows := range f.split(similar, byID) {
		othersDifferInCase := len(rows) < len(similar)
		if othersDifferInCase {
			for _, number := range rows {
				found[number] = Clash{CaseOnly: true}
			}
		}
		rows = f.markSuperseded(found, rows)
		anyDiffer := f.markIfAnyDiffer(found, rows, SameID, contentsDiffer)
		if anyDiffer {
			continue
		}
		for _, repeat := range rows[1:] {
			found.mark(repeat, SameRow, f.at(rows[0]))
		}
	}
}

// markSuperseded takes the rows of one id. A table may keep a deleted row beside the live
// one, which is then the user. It marks the inactive rows, and returns the others.
// An inactive row with the live row's token contradicts that row, so it is returned too.
func (f fingerprints) markSuperseded(found clashes, rows []uint32) (others []uint32) {
	i := slices.IndexFunc(rows, func(number uint32) bool { return !f.at(number).isInactive() })
	if i < 0 {
		return rows
	}
	live := f.at(rows[i])
	for _, number := range rows {
		row := f.at(number)
		hasLiveToken := live.token != 0 && row.tokenCheck == live.tokenCheck
		if row.isInactive() && !hasLiveToken {
			found.mark(number, Superseded, live)
		} else {
			others = append(others, number)
		}
	}
	return others
}

func idsDiffer(a, b *Fingerprint) bool      { return a.id != b.id }
func contentsDiffer(a, b *Fingerprint) bool { return a.details != b.details || a.token != b.token }

// markIfAnyDiffer reports whether any two of the rows differ. If so, it marks them
// all, and points each to a row that it differs from.
func (f fingerprints) markIfAnyDiffer(found clashes, rows []uint32, kind ClashKind, differ func(a, b *Fingerprint) bool) bool {
	first := f.at(rows[0])
	differsFromFirst := func(number uint32) bool { return differ(first, f.at(number)) }
	i := slices.IndexFunc(rows, differsFromFirst)
	if i < 0 {
		return false
	}
	different := f.at(rows[i])
	for _, number := range rows {
		if differsFromFirst(number) {
			found.mark(number, kind, first)
		} else {
			found.mark(number, kind, different)
		}
	}
	return true
}

// groupsSharing returns, for each key that several rows have, the numbers of those rows
// in order. It finds such keys by sorting, since a map of every key would take far
// more memory. It overwrites buffer.
func (f fingerprints) groupsSharing(buffer []uint64, keyOf keyFunc) map[uint64][]uint32 {
	groups := map[uint64][]uint32{}
	keys := f.keys(buffer, keyOf)
	slices.Sort(keys)
	for i := 1; i < len(keys); i++ {
		if keys[i] == keys[i-1] {
			groups[keys[i]] = nil
		}
	}
	if len(groups) == 0 {
		return nil
	}
	for number, row := range f.all() {
		key := keyOf(row)
		if members, shared := groups[key]; shared {
			groups[key] = append(members, number)
		}
	}
	return groups
}

// split yields each group of rows that share a key, in file order. It reorders rows.
func (f fingerprints) split(rows []uint32, keyOf keyFunc) iter.Seq[[]uint32] {
	key := func(number uint32) uint64 { return keyOf(f.at(number)) }
	slices.SortStableFunc(rows, func(a, b uint32) int { return cmp.Compare(key(a), key(b)) })
	return func(yield func([]uint32) bool) {
		for len(rows) > 0 {
			size := 1
			for size < len(rows) && key(rows[size]) == key(rows[0]) {
				size++
			}
			if !yield(rows[:size]) {
				return
			}
			rows = rows[size:]
		}
	}
}
