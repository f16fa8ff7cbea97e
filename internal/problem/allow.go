package problem

import (
	"slices"
	"strings"
	"unicode"
)

// Allowed is the list of codes given to --allow.
type Allowed []Code

// ParseAllowed reads codes in any letter case, with commas or spaces between them.
func ParseAllowed(text string) (codes Allowed) {
	isSeparator := func(r rune) bool { return r == ',' || unicode.IsSpace(r) }
	for word := range strings.FieldsFuncSeq(strings.ToUpper(text), isSeparator) {
		codes = append(codes, Code(word))
	}
	return codes
}

// Has reports whether code is allowed.
func (a Allowed) Has(code Code) bool { return slices.Contains(a, code) }
