package imkit

import (
	"math"
	"sync"
	"time"
)

const (
	minAttempts = 5
	maxAttempts = 40
	// outageCalls is how many calls must be failing, with none passing, for the
	// server and not their rows to be at fault.
	outageCalls = 10
	// maxBadRows is how many may yet turn out to be bad rows, if nothing else is left to
	// send. It must be below the number of calls that the caller keeps under way.
	maxBadRows = 60
	// wrongBlame is the chance we accept of failing a good row on a flaky line.
	wrongBlame = 1e-7
)

// kind keeps reads and writes apart: a server can serve one while failing the other.
type kind int

const (
	reads kind = iota
	writes
)

// health tells a bad row from a flaky line and from an outage, by what happens to
// the other calls.
type health struct {
	firstGap time.Duration

	mu    sync.Mutex
	kinds [2]streak
	live  [2]int // calls under way
	// Recent attempts of calls that were answered in the end, and the faults among them.
	attempts, faults float64
}

// streak is the time since a call of one kind was last answered.
type streak struct {
	answers int // before it began; this also names the streak
	since   time.Time
	failing int // live calls that have failed in it
	fresh   int // those of them that had not failed before it
	down    bool
}

// trouble is one call's part in the server's health.
type trouble struct {
	health *health
	kind   kind

	faults  int
	strikes int // faults that no outage explains
	joined  int // the streak of its last fault
	fresh   bool
}

// standing is what is known after a fault.
type standing struct {
	faults, strikes, allowed int
	lasted                   time.Duration // since calls began to fail
	everAnswered             bool
	othersPass               bool // since this call's previous fault
	widespread               bool
	allTried                 bool // the failing calls are few enough to be all the work there is
}

func (h *health) watch(k kind) *trouble {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.live[k]++
	return &trouble{health: h, kind: k}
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

func (t *trouble) failed() standing {
	h := t.health
	h.mu.Lock()
	defer h.mu.Unlock()
	s := &h.kinds[t.kind]
	othersPass := t.faults > 0 && t.joined != s.answers
	if t.faults == 0 || othersPass {
		t.joined, t.fresh = s.answers, t.faults == 0
		if s.failing++; s.failing == 1 {
			s.since = time.Now()
		}
		if t.fresh {
			s.fresh++
		}
	}
	t.faults++
	t.strikes++
	return standing{
		faults: t.faults, strikes: t.strikes, allowed: allowedAttempts(h.faults / max(h.attempts, 1)),
		lasted: time.Since(s.since), everAnswered: h.attempts > 0, othersPass: othersPass, widespread: s.fresh >= outageCalls,
		allTried: s.failing == h.live[t.kind] && s.failing <= maxBadRows,
	}
}

// allowedAttempts is 5 on a sound line. Where a share of all attempts fails at
// random, it is as many as make bad luck no explanation.
func allowedAttempts(flakiness float64) int {
	needed := math.Ceil(math.Log(wrongBlame) / math.Log(min(flakiness, 0.99)))
	return int(min(max(needed, minAttempts), maxAttempts))
}

// excuse puts the call's faults down to an outage, and reports whether that is news.
func (t *trouble) excuse() (isNews bool) {
	t.health.mu.Lock()
	defer t.health.mu.Unlock()
	t.strikes = 0
	s := &t.health.kinds[t.kind]
	isNews = !t.health.kinds[reads].down && !t.health.kinds[writes].down
	s.down = s.failing > 0 // unless an answer has just ended the streak
	return isNews
}

// answered starts a new streak, and reports whether it ends an outage.
func (t *trouble) answered() (recovered bool) {
	const memory = 0.99
	h := t.health
	h.mu.Lock()
	defer h.mu.Unlock()
	s, other := &h.kinds[t.kind], &h.kinds[1-t.kind]
	if s.down {
		t.strikes = 0
	}
	recovered = s.down && !other.down
	h.attempts = h.attempts*memory + float64(t.strikes+1)
	h.faults = h.faults*memory + float64(t.strikes)
	*s = streak{answers: s.answers + 1}
	return recovered
}

func (t *trouble) end() {
	t.health.mu.Lock()
	defer t.health.mu.Unlock()
	t.health.live[t.kind]--
	if s := &t.health.kinds[t.kind]; t.faults > 0 && t.joined == s.answers {
		s.failing--
		s.down = s.down && s.failing > 0
		if t.fresh {
			s.fresh--
		}
	}
}
