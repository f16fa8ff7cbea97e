package preflight

import (
	"math"
	"math/big"
	"regexp"
	"strings"
)

// Limit is a count, or a share of the state; the zero Limit is none. It is exact, so
// that rounding up never turns 7% of 100 into 8.
type Limit struct {
	text    string
	amount  *big.Rat
	percent bool
}

var limitForm = regexp.MustCompile(`^(\d{1,9}|(100|\d\d?(\.\d{1,6})?)%)$`)

// ParseLimit reads "250" or "10%".
func ParseLimit(text string) (limit Limit, ok bool) {
	limit.text = text
	if !limitForm.MatchString(text) {
		return limit, false
	}
	text, limit.percent = strings.CutSuffix(text, "%")
	limit.amount, ok = new(big.Rat).SetString(text)
	return limit, ok
}

func (l Limit) isZero() bool { return l.amount == nil || l.amount.Sign() == 0 }

func (l Limit) isExceededBy(s share) bool { return s.count > l.of(s.whole) }

// of returns the most that the limit allows among so many users. A share is rounded up.
func (l Limit) of(users int) int {
	if l.amount == nil {
		return math.MaxInt
	}
	num, denom := l.fractionOf(users)
	return int((num + denom - 1) / denom)
}

// leastOf returns how many of so many users a minimum asks for. A share is rounded down.
func (l Limit) leastOf(users int) int {
	if l.amount == nil {
		return 0
	}
	num, denom := l.fractionOf(users)
	return min(int(num/denom), users)
}

func (l Limit) fractionOf(users int) (num, denom int64) {
	exact := l.amount
	if l.percent {
		exact = new(big.Rat).Mul(exact, big.NewRat(int64(users), 100))
	}
	return exact.Num().Int64(), exact.Denom().Int64()
}
