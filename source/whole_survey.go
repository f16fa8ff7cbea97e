package source

import (
	"cmp"
	"context"
	"hash/maphash"
	"math"
	"slices"
	"strings"

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/columns"
	"github.com/imkit-import/imkit-import/source/internal/expiry"
	"github.com/imkit-import/imkit-import/source/internal/record"
	"github.com/imkit-import/imkit-import/source/internal/shape"
)

const maxRows = 20_000_000

// survey is what the first pass learns of the whole file.
type survey struct {
	rows       int
	unsureLine int
	dates      dateEvidence
	prints     rowPrints // until conclude

	sound, strong lengths // of all sound rows; of those whose token is not weak
	// The first line with a weak token, by the length of its id.
	weakLines [len(lengthSet{})]int

	ids     []uint64 // sorted
	clashes clashes
}

// sighting is one row's contribution to the survey.
type sighting struct {
	print                 rowPrint
	unsure                bool
	idLength, tokenLength int // 0 unless the row looks sound
	proves                expiry.Order
	ambiguousDate         string
}

func (f *File) takeSurvey(ctx context.Context) (*survey, error) {
	s := &survey{}
	sight := func(v *record.Values, seen *sighting) { seen.take(v, f.settings) }
	return s, record.Scan(ctx, f.layout, func() func(*record.Values, *sighting) { return sight }, s.add)
}

var hashSeed, secondSeed = maphash.MakeSeed(), maphash.MakeSeed()

func (seen *sighting) take(v *record.Values, set settings) {
	clean(v)
	id, token, date := v.Field[columns.ID], v.Field[columns.Token], v.Field[columns.Expiry]
	p := &seen.print
	p.line = uint32(min(int64(v.Line), math.MaxUint32))

	hasID, hasToken := !checkID(id).Found(), !checkToken(token).Found() && !v.Misaligned
	if hasID {
		p.id, p.foldedID = hashText(id), maphash.String(secondSeed, strings.ToLower(id))
	}
	if hasToken {
		p.token, p.tokenCheck = hashText(token), uint32(maphash.String(secondSeed, token))
	}
	mixed := checkPlaces(v).Found()
	seen.unsure = v.Unsure || !hasID || mixed

	// One instant in two spellings is the same data, unless the date order is open.
	expiryPrint, sound := hashText(date), date == ""
	if written, fault := expiry.Parse(date); !fault.Found() && !v.Misaligned {
		seen.proves, sound = written.Proves, true
		if written.Ambiguous {
			seen.ambiguousDate = date
		} else if instant, fault := written.Instant(expiry.OrderUnknown, set.zone); !fault.Found() {
			expiryPrint = uint64(instant.UnixMilli())
		}
	}
	p.data = uint32(maphash.Comparable(hashSeed, [...]uint64{
		p.token, expiryPrint, hashText(v.Field[columns.Nickname]), hashText(v.Field[columns.Avatar]),
		hashText(string(v.Fault.Code)), hashText(string(checkIssueFlag(v.Field[columns.Issue]).Code)),
	}))
	if sound && hasID && hasToken && !mixed {
		seen.idLength, seen.tokenLength = len(id), len(token)
	}
}

func hashText(text string) uint64 { return maphash.String(hashSeed, text) }

func (s *survey) add(seen *sighting) error {
	line := int(seen.print.line)
	if s.rows++; s.rows > maxRows {
		return &problem.Error{Line: line, Cause: "there are more rows than the limit of 20 million", Cure: "split the file"}
	}
	s.prints.add(seen.print)
	s.dates.add(seen.proves, seen.ambiguousDate, line)
	if seen.unsure && s.unsureLine == 0 {
		s.unsureLine = line
	}
	if seen.idLength > 0 {
		s.sound.add(seen.idLength, seen.tokenLength)
		if first := &s.weakLines[min(seen.idLength, len(s.weakLines)-1)]; seen.tokenLength < shape.MinTokenLength {
			*first = cmp.Or(*first, line)
		} else {
			s.strong.add(seen.idLength, seen.tokenLength)
		}
	}
	return nil
}

func (s *survey) conclude(asked expiry.Order) error {
	if err := s.dates.conclude(asked); err != nil {
		return err
	}
	for idLength, line := range s.weakLines { // the rows that checkSwap will refuse
		if s.strong.fitsTokensOnly(idLength) {
			s.unsureLine = cmp.Or(s.unsureLine, line)
		}
	}
	s.ids, s.clashes = s.prints.findClashes()
	s.prints = nil
	return nil
}

func (s *survey) has(id string) bool {
	_, found := slices.BinarySearch(s.ids, hashText(id))
	return found
}
