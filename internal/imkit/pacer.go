package imkit

import (
	"context"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

// headroom keeps the limiter's burst and the network's jitter from lifting any one
// minute above the set rate.
const headroom = 0.995

// pacer decides when the next request may leave.
//
// One caller at a time holds the turn and waits for a slot and for the limiter, so
// a pause or a new rate applies to the very next request. Callers that are not
// urgent first queue in the lobby, so an urgent one has at most one of them ahead.
type pacer struct {
	lobby, turn, slots chan struct{}
	limiter            *rate.Limiter
	gap                func(now time.Time) time.Duration // between requests, in an outage

	mu          sync.Mutex
	budget      budget
	pausedUntil time.Time
	lastLeft    time.Time
}

func newPacer(perSecond float64, concurrency int, gap func(time.Time) time.Duration) *pacer {
	return &pacer{
		lobby: make(chan struct{}, 1), turn: make(chan struct{}, 1), slots: make(chan struct{}, concurrency),
		limiter: rate.NewLimiter(rate.Limit(perSecond*headroom), burstFor(perSecond)),
		budget:  budget{ceiling: perSecond}, gap: gap,
	}
}

// burstFor is 1, except at rates too high for a timer to space.
func burstFor(perSecond float64) int { return int(min(max(perSecond/250, 1), 1e6)) }

// enter returns when a request may be sent. The caller must then call leave.
func (p *pacer) enter(ctx context.Context, urgent bool) error {
	if !urgent {
		if err := acquire(ctx, p.lobby); err != nil {
			return err
		}
		defer func() { <-p.lobby }()
	}
	if err := acquire(ctx, p.turn); err != nil {
		return err
	}
	defer func() { <-p.turn }()
	if err := acquire(ctx, p.slots); err != nil {
		return err
	}
	for {
		wait := p.admit(time.Now())
		if err := sleep(ctx, wait); err != nil {
			p.leave()
			return err
		}
		if wait == 0 {
			return nil
		}
	}
}

func (p *pacer) leave() { <-p.slots }

// admit lets a request go by returning 0, or says when to ask again.
func (p *pacer) admit(now time.Time) time.Duration {
	p.mu.Lock()
	defer p.mu.Unlock()
	if hold := max(p.pausedUntil.Sub(now), p.lastLeft.Add(p.gap(now)).Sub(now)); hold > 0 {
		return hold
	}
	if perSecond := p.budget.rate(now); rate.Limit(perSecond*headroom) != p.limiter.Limit() {
		p.limiter.SetLimitAt(now, rate.Limit(perSecond*headroom))
		p.limiter.SetBurstAt(now, burstFor(perSecond))
	}
	// A request may leave early by a sliver of its interval, and the next one repays
	// it. Otherwise every late timer would be lost for good, as the burst is 1.
	interval := time.Duration(float64(time.Second) / float64(p.limiter.Limit()))
	sliver := min(interval/4, 5*time.Millisecond)
	if due := time.Duration((1 - p.limiter.TokensAt(now)) * float64(interval)); due > sliver {
		return due - sliver + 1
	}
	p.limiter.ReserveN(now, 1)
	p.lastLeft = now
	return 0
}

// throttle pauses everyone after a 429. The replies to requests that were already
// in flight can lengthen the pause, but are not new.
func (p *pacer) throttle(asked time.Duration) (wait time.Duration, perSecond float64, isNew bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	now := time.Now()
	if isNew = !now.Before(p.pausedUntil); isNew {
		asked = p.budget.cut(now, asked)
	}
	if until := now.Add(asked); until.After(p.pausedUntil) {
		p.pausedUntil = until
	}
	return asked, p.budget.rate(now), isNew
}

// throttledFor is how long the server will have refused everything by the time
// the pause ends.
func (p *pacer) throttledFor() time.Duration {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.budget.refusedSince.IsZero() {
		return 0
	}
	return p.pausedUntil.Sub(p.budget.refusedSince)
}

func (p *pacer) accepted() {
	p.mu.Lock()
	defer p.mu.Unlock()
	now := time.Now()
	p.budget.accept(now, now.Before(p.pausedUntil))
}

func acquire(ctx context.Context, semaphore chan struct{}) error {
	select { // far cheaper than the select below
	case semaphore <- struct{}{}:
		return nil
	default:
	}
	select {
	case semaphore <- struct{}{}:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}
