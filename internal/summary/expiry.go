package summary

import (
	"math"
	"time"
)

const day = 24 * time.Hour

// expiryBands sort tokens by the time that they have left. A token belongs to the first
// band whose limit it does not pass.
var expiryBands = [...]struct {
	label string
	limit time.Duration
	tone  string // the colour of its bar on the page
}{
	{"Already expired", 0, "idle"},
	{"Within 24 hours", day, "info"},
	{"1 to 7 days", 7 * day, "info"},
	{"7 to 30 days", 30 * day, "info"},
	{"30 to 90 days", 90 * day, "info"},
	{"90 days to 1 year", 365 * day, "info"},
	{"Over 1 year", math.MaxInt64, "info"},
}

// expiredBand is the index of "Already expired".
const expiredBand = 0

// Expiry says when the tokens of the file's valid rows expire.
type Expiry struct {
	First, Last time.Time // zero if there are no tokens

	now    time.Time
	counts [len(expiryBands)]int // the tokens in each band
}

func (e *Expiry) add(expires time.Time) {
	if expires.IsZero() {
		return
	}
	if e.First.IsZero() || expires.Before(e.First) {
		e.First = expires
	}
	if expires.After(e.Last) {
		e.Last = expires
	}
	e.counts[bandFor(expires.Sub(e.now))]++
}

// bandFor returns the index of the band for a token that has that much time left.
func bandFor(timeLeft time.Duration) int {
	band := 0
	for timeLeft > expiryBands[band].limit {
		band++
	}
	return band
}

// Expired counts the tokens that have expired.
func (e *Expiry) Expired() int { return e.counts[expiredBand] }

// Within counts the tokens that still work, and expire within that many days. The number
// must be the limit of a band: 1, 7, 30 or 90.
func (e *Expiry) Within(days int) (n int) {
	lastBand := bandFor(time.Duration(days) * day)
	for band := expiredBand + 1; band <= lastBand; band++ {
		n += e.counts[band]
	}
	return n
}
