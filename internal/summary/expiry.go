package summary

import "time"

const day = 24 * time.Hour

var expiryBands = [...]struct {
	label  string
	within time.Duration
}{
	{"Already expired", 0},
	{"Within 24 hours", day},
	{"1 to 7 days", 7 * day},
	{"7 to 30 days", 30 * day},
	{"30 to 90 days", 90 * day},
	{"90 days to 1 year", 365 * day},
	{"Over 1 year", 1<<63 - 1},
}

// Expiry says when the tokens of the file's valid rows expire.
type Expiry struct {
	First, Last time.Time // zero if there are no tokens

	now    time.Time
	counts [len(expiryBands)]int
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
	band, left := 0, expires.Sub(e.now)
	for left > expiryBands[band].within {
		band++
	}
	e.counts[band]++
}

// Expired counts the tokens that have expired.
func (e *Expiry) Expired() int { return e.counts[0] }

// Within counts the tokens that still work, and expire within 1, 7, 30 or 90 days.
func (e *Expiry) Within(days int) (n int) {
	for band := 1; expiryBands[band].within <= time.Duration(days)*day; band++ {
		n += e.counts[band]
	}
	return n
}
