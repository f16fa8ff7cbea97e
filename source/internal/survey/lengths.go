package survey

import "github.com/imkit-import/imkit-import/source/internal/shape"

// maxLength is the length that all longer values count as.
const maxLength = 255

// LengthSet contains the lengths that a column's values have.
type LengthSet [maxLength + 1]bool

func (s *LengthSet) add(length int) { s[min(length, maxLength)] = true }

// Has reports whether some value has this length.
func (s *LengthSet) Has(length int) bool { return s[min(length, maxLength)] }

// Lengths describes the ids and tokens of some of the file's rows.
type Lengths struct{ IDs, Tokens LengthSet }

func (l *Lengths) add(idLength, tokenLength int) {
	l.IDs.add(idLength)
	l.Tokens.add(tokenLength)
}

// OnlyTokensHave reports whether tokens have this length, and ids do not.
func (l *Lengths) OnlyTokensHave(length int) bool { return l.Tokens.Has(length) && !l.IDs.Has(length) }

func (s *Survey) addLengths(idLength, tokenLength, line int) {
	s.ValidRows.add(idLength, tokenLength)
	if tokenLength >= shape.MinTokenLength {
		s.LongTokenRows.add(idLength, tokenLength)
		return
	}
	idLength = min(idLength, maxLength)
	if s.firstShortToken[idLength] == 0 {
		s.firstShortToken[idLength] = line
	}
}

// swappedLine returns a line whose id and token seem to be swapped, or 0. Such a line
// has a short token, and an id as long as the tokens of other rows.
func (s *Survey) swappedLine() int {
	for idLength, line := range s.firstShortToken {
		if line != 0 && s.LongTokenRows.OnlyTokensHave(idLength) {
			return line
		}
	}
	return 0
}
