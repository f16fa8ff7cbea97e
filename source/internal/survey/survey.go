// Package survey gathers what only the whole file shows: duplicates, the order of
// day and month, how each column is written, and how long ids and tokens usually are.
package survey

import (
	"slices"
	"sync"

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/expiry"
)

const maxRows = 20_000_000

// Survey describes a file. Give it every row with [Survey.Add], and call
// [Survey.Conclude] before asking it anything but Rows and Cells.
type Survey struct {
	Rows  int
	Cells CellCounts
	// UnsureLine is the first line whose id cannot be trusted, or 0.
	UnsureLine int
	DateOrder  expiry.Order
	Notes      []string
	// SubjectsAreIDs means that nearly all JWTs name a user of the file.
	SubjectsAreIDs bool
	// ValidRows has the lengths in the rows that look right. LongTokenRows leaves out
	// those with a short token, since their id and token may be swapped.
	ValidRows, LongTokenRows Lengths

	// firstShortToken has the first line with a short token, by the length of its id.
	firstShortToken [maxLength + 1]int
	dates           dateEvidence

	// Add fills these, and Conclude uses them up.
	fingerprints fingerprints
	subjects     subjects
	hiddenIDs    []uint64

	// Conclude fills these.
	idHashes func() []uint64 // sorted
	clashes  clashes
}

// RowStats is what one row adds to the survey.
type RowStats struct {
	Fingerprint Fingerprint
	Cells       CellKinds
	// Unsure means that the row's id cannot be read or trusted.
	Unsure bool
	// HiddenIDs are those of the rows that a cell may have swallowed.
	HiddenIDs []string
	// IDLength and TokenLength are 0 unless the row looks right.
	IDLength, TokenLength int
	// ProvenOrder is the order that a date such as 30/06/2031 proves.
	ProvenOrder expiry.Order
	// AmbiguousDate is the row's date, if it can be read in both orders.
	AmbiguousDate string
	// Users is whom the row's JWT names, and NamesOwnUser whether one of them is the row's id.
	Users        UserClaims
	NamesOwnUser bool
}

// Add takes the next row.
func (s *Survey) Add(row *RowStats) error {
	line := int(row.Fingerprint.line)
	s.Rows++
	if s.Rows > maxRows {
		return &problem.Error{Line: line, Cause: "there are more rows than the limit of 20 million", Cure: "split the file"}
	}
	s.fingerprints.add(row.Fingerprint)
	s.Cells.add(&row.Cells)
	s.dates.add(row.ProvenOrder, row.AmbiguousDate, line)
	if row.IDLength > 0 {
		s.addLengths(row.IDLength, row.TokenLength, line)
	}
	if row.Unsure && s.UnsureLine == 0 {
		s.UnsureLine = line
	}
	s.subjects.add(row)
	for _, id := range row.HiddenIDs {
		if id != "" {
			s.hiddenIDs = append(s.hiddenIDs, hash(id))
		}
	}
	return nil
}

// Conclude ends the survey. It uses the asked date order unless the rows prove one.
func (s *Survey) Conclude(asked expiry.Order) error {
	if err := s.settleDateOrder(asked); err != nil {
		return err
	}
	if s.UnsureLine == 0 {
		s.UnsureLine = s.swappedLine()
	}
	// One buffer serves every sort, to save memory. The ids' hashes stay in it.
	buffer := make([]uint64, 0, s.Rows)
	s.clashes = s.fingerprints.findClashes(buffer)
	ids := append(s.fingerprints.keys(buffer, byID), s.hiddenIDs...)
	s.idHashes = sync.OnceValue(func() []uint64 { // many runs never ask for an id
		slices.Sort(ids)
		return ids
	})
	s.SubjectsAreIDs = s.subjects.areIDs(s.hasHash)
	s.fingerprints, s.subjects = nil, subjects{}
	return nil
}

// Has reports whether any row has this id, or a cell may hide such a row.
func (s *Survey) Has(id string) bool { return s.hasHash(hash(id)) }

func (s *Survey) hasHash(id uint64) bool {
	if s.idHashes == nil {
		return false
	}
	_, found := slices.BinarySearch(s.idHashes(), id)
	return found
}

// Clash says what a row shares with other rows. Rows are numbered from 1.
func (s *Survey) Clash(number int) Clash { return s.clashes[uint32(number)] }
