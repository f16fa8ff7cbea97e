package pace

import (
	"math"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// A failing call gets between minAttempts and maxAttempts. See allowedAttempts.
	minAttempts = 5
	maxAttempts = 40
	// acceptedRisk is the chance that we give up on a good call, on an unreliable connection.
	acceptedRisk = 1e-7
	// outageCalls is how many calls must be failing, with none answered, before we blame
	// the server and not the calls.
	outageCalls = 10
	// maxBadCalls is the most calls that we blame together, when nothing else is left to
	// send. It must be below the number of calls that the caller keeps under way.
	maxBadCalls = 60
)

// health tells apart three reasons why a call fails: the call is bad, the connection is
// unreliable, or the server is down. It judges by what happens to the other calls.
type health struct {
	backoff     time.Duration
	lastAttempt atomic.Int64 // Attempts are numbered in the order that they leave.

	mu          sync.Mutex
	streaks     [2]streak // by Kind
	activeCalls [2]int    // by Kind
	// These count the attempts of calls that were answered in the end, and the faults
	// among them. Older calls count for less.
	recentAttempts, recentFaults float64
}

// streak is a run of faults: all that have happened since a call of one kind was last answered.
type streak struct {
	id           int   // Each answer starts a new streak, with the next id.
	lastAnswered int64 // the highest number of an attempt that was answered
	firstFault   time.Time
	failingCalls int // active calls that have failed in this streak
	outageSigns  int // those of them that are a sign of an outage
	isOutage     bool
}

// call is the record of one call's faults.
type call struct {
	health *health
	kind   Kind

	attempt            int64 // the number of its latest attempt
	firstFailedAttempt int64
	faults             int
	ownFaults          int // faults that no outage explains
	streakID           int // the streak in which it last failed
	isOutageSign       bool
}

// evidence is what is known about the server after a call's fault.
type evidence struct {
	allowedFaults int           // how many faults of its own the call may have
	failingFor    time.Duration // since the streak's first fault
	everAnswered  bool          // The server has answered some call in this run.
	othersPass    bool          // Another call was answered since this call's previous fault.
	manyFail      bool          // So many calls are failing that the server is the likely cause.
	inOutage      bool          // An outage was declared already.
	noOtherWork   bool          // Every active call is failing, and they are too few for more to be waiting.
}

// begin records a new call. The caller must call end on it.
func (h *health) begin(kind Kind) *call {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.activeCalls[kind]++
	return &call{health: h, kind: kind}
}

// outageGap returns how far apart requests should be while the server is down, or 0 if
// it is up. The gap grows as the outage goes on.
func (h *health) outageGap(now time.Time) time.Duration {
	h.mu.Lock()
	defer h.mu.Unlock()
	var gap time.Duration
	for _, s := range h.streaks {
		if s.isOutage {
			gap = max(gap, h.backoff+now.Sub(s.firstFault)/4)
		}
	}
	return min(gap, 8*h.backoff)
}

// inOutage reports whether reads or writes are down. The caller has the lock.
func (h *health) inOutage() bool { return h.streaks[Read].isOutage || h.streaks[Write].isOutage }

// hasFailedIn reports whether the call is one of the streak's failing calls.
func (c *call) hasFailedIn(s *streak) bool { return c.faults > 0 && c.streakID == s.id }

// recordFault counts a failed attempt, and returns what is now known.
func (c *call) recordFault() evidence {
	h := c.health
	h.mu.Lock()
	defer h.mu.Unlock()
	s := &h.streaks[c.kind]
	// Only an answer starts a new streak, so a fault in an older one means that a call passed since.
	othersPass := c.faults > 0 && !c.hasFailedIn(s)
	if c.faults == 0 {
		c.firstFailedAttempt = c.attempt
	}
	if !c.hasFailedIn(s) {
		c.join(s)
	}
	c.faults++
	c.ownFaults++
	return evidence{
		allowedFaults: allowedAttempts(h.recentFaults / max(h.recentAttempts, 1)),
		failingFor:    time.Since(s.firstFault),
		everAnswered:  h.recentAttempts > 0,
		othersPass:    othersPass,
		manyFail:      c.isOutageSign && s.outageSigns >= outageCalls,
		inOutage:      s.isOutage,
		noOtherWork:   s.failingCalls == h.activeCalls[c.kind] && s.failingCalls <= maxBadCalls,
	}
}

// join adds the call to the streak's failing calls. The caller has the lock.
func (c *call) join(s *streak) {
	c.streakID = s.id
	if s.failingCalls == 0 {
		s.firstFault = time.Now()
	}
	s.failingCalls++
	// A fault is no sign of an outage if a request that left later was answered. Without
	// this rule, a few bad calls that hang and time out together would look like one.
	c.isOutageSign = s.lastAnswered < c.firstFailedAttempt
	if c.isOutageSign {
		s.outageSigns++
	}
}

// allowedAttempts returns how often to try a call, given the share of all attempts that
// fail at random. It is enough that a good call is very unlikely to fail every time.
func allowedAttempts(faultRate float64) int {
	needed := math.Ceil(math.Log(acceptedRisk) / math.Log(min(faultRate, 0.99)))
	return int(min(max(needed, minAttempts), maxAttempts))
}

// blameOutage declares an outage, so that the call's faults so far do not count against
// it. It reports whether the outage is new.
func (c *call) blameOutage() (isNew bool) {
	h := c.health
	h.mu.Lock()
	defer h.mu.Unlock()
	c.ownFaults = 0
	isNew = !h.inOutage()
	s := &h.streaks[c.kind]
	s.isOutage = s.failingCalls > 0 // An answer may have just ended the streak.
	return isNew
}

// recordAnswer starts a new streak, and reports whether that ends an outage.
func (c *call) recordAnswer() (outageEnded bool) {
	const decay = 0.99 // Each answer takes 1% from the weight of the earlier ones.
	h := c.health
	h.mu.Lock()
	defer h.mu.Unlock()
	s := &h.streaks[c.kind]
	wasOutage := s.isOutage
	if wasOutage {
		c.ownFaults = 0
	}
	h.recentAttempts = h.recentAttempts*decay + float64(c.ownFaults+1)
	h.recentFaults = h.recentFaults*decay + float64(c.ownFaults)
	*s = streak{id: s.id + 1, lastAnswered: max(s.lastAnswered, c.attempt)}
	return wasOutage && !h.inOutage()
}

// end removes the call from the counts, whether or not it was answered.
func (c *call) end() {
	h := c.health
	h.mu.Lock()
	defer h.mu.Unlock()
	h.activeCalls[c.kind]--
	s := &h.streaks[c.kind]
	if !c.hasFailedIn(s) {
		return
	}
	s.failingCalls--
	if s.failingCalls == 0 {
		s.isOutage = false
	}
	if c.isOutageSign {
		s.outageSigns--
	}
}
