package pace

import (
	"math"
	"sync"
	"sync/atomic"
	"time"
)

const (
	minAttempts = 5
	maxAttempts = 40
	// outageCalls is how many calls must be failing, with none passing, for the
	// server and not the calls to be at fault.
	outageCalls = 10
	// maxBadCalls is how many may yet turn out to be bad calls, if nothing else is left to
	// send. It must be below the number of calls that the caller keeps under way.
	maxBadCalls = 60
	// wrongBlame is the chance we accept of failing a good call on an unreliable connection.
	wrongBlame = 1e-7
)

// health tells a bad call from an unreliable connection and from an outage, by what happens to
// the other calls.
type health struct {
	firstGap time.Duration
	sent     atomic.Int64 // numbers the attempts

	mu    sync.Mutex
	kinds [2]streak
	live  [2]int // calls under way
	// Recent attempts of calls that were answered in the end, and the faults among them.
	attempts, faults float64
}

// streak is the time since a call of one kind was last answered.
type streak struct {
	answers int   // before it began; this also names the streak
	newest  int64 // the latest attempt that was answered
	since   time.Time
	failing int // live calls that have failed in it
	fresh   int // those of them that no later call has overtaken
	down    bool
}

// call is one call's part in the server's health.
type call struct {
	health *health
	kind   Kind

	attempt, firstFault int64 // by number
	faults              int
	ownFaults           int // faults that no outage explains
	joined              int // the streak of its last fault
	fresh               bool
}

// status is what is known after a fault.
type status struct {
	allowed      int           // own faults, before the call fails
	lasted       time.Duration // since calls began to fail
	everAnswered bool
	othersPass   bool // since this call's previous fault
	widespread   bool // so many calls are failing that the server is the likely cause
	down         bool // it has been taken for an outage
	allTried     bool // the failing calls are few enough to be all the work there is
}

func (h *health) begin(k Kind) *call {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.live[k]++
	return &call{health: h, kind: k}
}

// gap is how far apart requests should be, so as not to hammer a server that is
// down. It is 0 otherwise.
func (h *health) gap(now time.Time) (gap time.Duration) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, s := range h.kinds {
		if s.down {
			gap = max(gap, min(h.firstGap+now.Sub(s.since)/4, 8*h.firstGap))
		}
	}
	return gap
}

func (c *call) failed() status {
	h := c.health
	h.mu.Lock()
	defer h.mu.Unlock()
	s := &h.kinds[c.kind]
	othersPass := c.faults > 0 && c.joined != s.answers
	if c.faults == 0 {
		c.firstFault = c.attempt
	}
	if c.faults == 0 || othersPass {
		// A call that failed while a later one passed is no sign of an outage. That also
		// tells calls that hang apart, though they all time out together.
		c.joined, c.fresh = s.answers, s.newest < c.firstFault
		if s.failing++; s.failing == 1 {
			s.since = time.Now()
		}
		if c.fresh {
			s.fresh++
		}
	}
	c.faults++
	c.ownFaults++
	return status{
		allowed: allowedAttempts(h.faults / max(h.attempts, 1)),
		lasted:  time.Since(s.since), everAnswered: h.attempts > 0, othersPass: othersPass,
		widespread: c.fresh && s.fresh >= outageCalls, down: s.down,
		allTried: s.failing == h.live[c.kind] && s.failing <= maxBadCalls,
	}
}

// allowedAttempts is 5 on a reliable connection. Where a share of all attempts fails at
// random, it is as many as make bad luck no explanation.
func allowedAttempts(flakiness float64) int {
	needed := math.Ceil(math.Log(wrongBlame) / math.Log(min(flakiness, 0.99)))
	return int(min(max(needed, minAttempts), maxAttempts))
}

// blameOutage puts the call's faults down to an outage, and reports whether that is news.
func (c *call) blameOutage() (isNew bool) {
	c.health.mu.Lock()
	defer c.health.mu.Unlock()
	c.ownFaults = 0
	s := &c.health.kinds[c.kind]
	isNew = !c.health.kinds[Read].down && !c.health.kinds[Write].down
	s.down = s.failing > 0 // unless an answer has just ended the streak
	return isNew
}

// answered starts a new streak, and reports whether it ends an outage.
func (c *call) answered() (recovered bool) {
	const memory = 0.99
	h := c.health
	h.mu.Lock()
	defer h.mu.Unlock()
	s, other := &h.kinds[c.kind], &h.kinds[1-c.kind]
	if s.down {
		c.ownFaults = 0
	}
	recovered = s.down && !other.down
	h.attempts = h.attempts*memory + float64(c.ownFaults+1)
	h.faults = h.faults*memory + float64(c.ownFaults)
	*s = streak{answers: s.answers + 1, newest: max(s.newest, c.attempt)}
	return recovered
}

func (c *call) end() {
	c.health.mu.Lock()
	defer c.health.mu.Unlock()
	c.health.live[c.kind]--
	if s := &c.health.kinds[c.kind]; c.faults > 0 && c.joined == s.answers {
		s.failing--
		s.down = s.down && s.failing > 0
		if c.fresh {
			s.fresh--
		}
	}
}
