package problem

import (
	"slices"
	"strings"
	"unicode"
)

// Code is a stable upper-case word in a report. A server may send one that is not
// declared here.
type Code string

// Fault is why a row is invalid; the zero value means that it is not.
// Its message never quotes a cell, since any cell might contain a token.
type Fault struct {
	Code    Code
	Message string
}

// Found reports whether there is a fault.
func (f Fault) Found() bool { return f.Code != "" }

// Explanation is what a code means, and what to do about it. A cure is short, to
// fit beside its count on a terminal.
type Explanation struct {
	Code          Code
	Meaning, Cure string
	// IsWarning means that the code does not hold a row back, unless --strict is given.
	IsWarning bool
}

// Explanations has every declared code, in order. A test checks docs/reports.md against it.
var Explanations []Explanation

// fault declares a code that is not a warning.
func fault(code Code, meaning, cure string) Code {
	Explanations = append(Explanations, Explanation{Code: code, Meaning: meaning, Cure: cure})
	return code
}

// warning declares a code that is a warning.
func warning(code Code, meaning, cure string) Code {
	Explanations = append(Explanations, Explanation{Code: code, Meaning: meaning, Cure: cure, IsWarning: true})
	return code
}

// Explain returns what code means. A code that is not declared is taken to be the server's own.
func Explain(code Code) Explanation {
	for _, e := range Explanations {
		if e.Code == code {
			return e
		}
	}
	return Explanation{Code: code, Meaning: "The server refused the row.", Cure: "see the server's message"}
}

// AllowedFaults are the codes that --allow takes, besides those of warnings.
var AllowedFaults = []Code{TokenMoved, StaleToken, IDChanged, MissingToken, MissingExpiry}

// CanAllow reports whether --allow takes code.
func CanAllow(code Code) bool { return slices.Contains(AllowedFaults, code) || Explain(code).IsWarning }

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
