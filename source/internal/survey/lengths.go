package survey

// LengthSet holds the lengths that a column's values have, the long ones as one.
type LengthSet [256]bool

func (s *LengthSet) add(n int)      { s[min(n, len(s)-1)] = true }
func (s *LengthSet) Has(n int) bool { return s[min(n, len(s)-1)] }

// Lengths describes the ids and tokens of some of the file's rows.
type Lengths struct{ IDs, Tokens LengthSet }

func (l *Lengths) add(id, token int) {
	l.IDs.add(id)
	l.Tokens.add(token)
}

// FitsTokensOnly reports whether tokens have this length, and ids do not.
func (l *Lengths) FitsTokensOnly(n int) bool { return l.Tokens.Has(n) && !l.IDs.Has(n) }
