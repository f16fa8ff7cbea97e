package problem

// Code is a stable upper-case word in a report. A server may send one that is not
// declared here.
type Code string

// Explanation is what a code means, and what to do about it. A cure is short, to
// fit beside its count on a terminal.
type Explanation struct {
	Code          Code
	Meaning, Cure string
	// IsWarning means that the code does not hold a row back, unless --strict is given.
	IsWarning bool
}

// Explanations has every declared code, in order. A test holds docs/reports.md to it.
var Explanations []Explanation

func fault(code Code, meaning, cure string) Code {
	Explanations = append(Explanations, Explanation{code, meaning, cure, false})
	return code
}

func warning(code Code, meaning, cure string) Code {
	Explanations = append(Explanations, Explanation{code, meaning, cure, true})
	return code
}

// Explain also answers for a code of the server's that is not declared.
func Explain(code Code) Explanation {
	for _, e := range Explanations {
		if e.Code == code {
			return e
		}
	}
	return Explanation{Code: code, Meaning: "The server refused the row.", Cure: "see the server's message"}
}
