// Package survey gathers what only the whole file shows: duplicates, the order of
// day and month, and how long ids and tokens usually are.
package survey

import (
	"cmp"
	"hash/maphash"
	"slices"
	"strings"

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/expiry"
	"github.com/imkit-import/imkit-import/source/internal/shape"
)

const maxRows = 20_000_000

// Survey takes every row with [Survey.Add], and answers after [Survey.Conclude].
type Survey struct {
	Rows       int
	UnsureLine int // the first line whose id cannot be trusted, or 0
	DateOrder  expiry.Order
	Notes      []string
	// SubjectsAreIDs means that at least nine in ten JWTs name a user of the file.
	SubjectsAreIDs bool
	// Sound describes the rows that look right, and Strong those of them whose
	// token is not weak.
	Sound, Strong Lengths
	Traits        TraitCounts

	dates  dateEvidence
	prints rowPrints // until Conclude

	ownSubjects   int
	otherSubjects []uint64 // until Conclude

	// The first line with a weak token, by the length of its id.
	weakLines [len(LengthSet{})]int

	notPlain lineSet
	ids      []uint64 // sorted
	clashes  clashes
}

// Sighting is what one row adds to the survey.
type Sighting struct {
	Plain                 bool // the row needs no more checks of its own
	Unsure                bool
	IDLength, TokenLength int // 0 unless the row looks right
	Proves                expiry.Order
	AmbiguousDate         string
	Traits                Traits
	// The token is a JWT that names the row's own id, or else the one with this [Hash].
	OwnSubject   bool
	OtherSubject uint64

	print rowPrint
}

var firstSeed, secondSeed = maphash.MakeSeed(), maphash.MakeSeed()

// Hash stands for text within this process.
func Hash(text string) uint64 {
	if text == "" {
		return 0
	}
	return maphash.String(firstSeed, text)
}

// Identify records what tells the row from others. An id or token that is not
// usable is given as "", and data has the hashes of the other fields.
func (seen *Sighting) Identify(line int, id, token string, data [5]uint64) {
	p := &seen.print
	p.line = shortLine(line)
	if id != "" {
		p.id, p.foldedID = Hash(id), maphash.String(secondSeed, lower(id))
	}
	if token != "" {
		p.token, p.tokenCheck = Hash(token), uint32(maphash.String(secondSeed, token))
	}
	p.data = uint32(maphash.Comparable(firstSeed, data))
}

// lower is strings.ToLower, whose own test for text that it need not change has
// a branch that random ids make slow.
func lower(text string) string {
	var changes byte
	for i := range len(text) {
		changes |= text[i]&0x80 | text[i]&0x40&^(text[i]<<1) // not ASCII, or from @ to _
	}
	if changes == 0 {
		return text
	}
	return strings.ToLower(text)
}

// Add takes the next row.
func (s *Survey) Add(seen *Sighting) error {
	line := int(seen.print.line)
	if s.Rows++; s.Rows > maxRows {
		return &problem.Error{Line: line, Cause: "there are more rows than the limit of 20 million", Cure: "split the file"}
	}
	s.prints.add(seen.print)
	if !seen.Plain {
		s.notPlain.add(seen.print.line)
	}
	s.dates.add(seen.Proves, seen.AmbiguousDate, line)
	if seen.Unsure && s.UnsureLine == 0 {
		s.UnsureLine = line
	}
	s.Traits.add(seen.Traits)
	if seen.OwnSubject {
		s.ownSubjects++
	} else if seen.OtherSubject != 0 {
		s.otherSubjects = append(s.otherSubjects, seen.OtherSubject)
	}
	if seen.IDLength > 0 {
		s.Sound.add(seen.IDLength, seen.TokenLength)
		if first := &s.weakLines[min(seen.IDLength, len(s.weakLines)-1)]; seen.TokenLength < shape.MinTokenLength {
			*first = cmp.Or(*first, line)
		} else {
			s.Strong.add(seen.IDLength, seen.TokenLength)
		}
	}
	return nil
}

// Conclude ends the survey. It uses the asked order where no row proves one.
func (s *Survey) Conclude(asked expiry.Order) error {
	if err := s.settleDates(asked); err != nil {
		return err
	}
	for idLength, line := range s.weakLines { // their id and token seem swapped
		if s.Strong.FitsTokensOnly(idLength) {
			s.UnsureLine = cmp.Or(s.UnsureLine, line)
		}
	}
	s.ids, s.clashes = s.prints.findClashes()
	known := s.ownSubjects
	for _, subject := range s.otherSubjects {
		if _, found := slices.BinarySearch(s.ids, subject); found {
			known++
		}
	}
	s.SubjectsAreIDs = 10*known >= 9*(s.ownSubjects+len(s.otherSubjects))
	s.prints, s.otherSubjects = nil, nil
	return nil
}

// Has reports whether any row has this id.
func (s *Survey) Has(id string) bool {
	_, found := slices.BinarySearch(s.ids, Hash(id))
	return found
}

// IsPlain reports whether every row that starts on this line was sighted as plain.
func (s *Survey) IsPlain(line int) bool { return s.Rows > 0 && !s.notPlain.has(shortLine(line)) }

// Clash says what other rows mean for a row, counted from 1.
func (s *Survey) Clash(number int) Clash { return s.clashes[uint32(number)] }
