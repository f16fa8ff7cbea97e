package pace

import (
	"context"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

// headroom keeps the bucket's burst and the network's jitter from lifting any one
// minute above the set rate.
const headroom = 0.995

// limiter decides when the next request may leave.
//
// One caller at a time holds head and waits for a slot and for the bucket, so
// a pause or a new rate applies to the very next request. Callers that are not
// urgent first wait in queue, so an urgent one has at most one of them ahead.
type limiter struct {
	queue, head, slots chan struct{}
	bucket             *rate.Limiter
	gap                func(now time.Time) time.Duration // between requests, in an outage

	mu          sync.Mutex
	share       share
	overload    float64 // the part of the rate to use while the server turns requests away
	lastPassed  bool
	pausedUntil time.Time
	lastSent    time.Time
}

func newLimiter(cfg Config, gap func(time.Time) time.Duration) *limiter {
	return &limiter{
		queue: make(chan struct{}, 1), head: make(chan struct{}, 1), slots: make(chan struct{}, cfg.Concurrency),
		bucket: rate.NewLimiter(rate.Limit(cfg.Rate*headroom), burstFor(cfg.Rate)),
		share:  share{ceiling: cfg.Rate}, overload: 1, gap: gap,
	}
}

// burstFor is 1, except at rates too high for a timer to space.
func burstFor(perSecond float64) int { return int(min(max(perSecond/250, 1), 1e6)) }

// acquire returns when a request may be sent. The caller must then call release.
func (l *limiter) acquire(ctx context.Context, urgent bool) error {
	if !urgent {
		if err := take(ctx, l.queue); err != nil {
			return err
		}
		defer func() { <-l.queue }()
	}
	if err := take(ctx, l.head); err != nil {
		return err
	}
	defer func() { <-l.head }()
	if err := take(ctx, l.slots); err != nil {
		return err
	}
	for {
		wait := l.admit(time.Now())
		if err := sleep(ctx, wait); err != nil {
			l.release()
			return err
		}
		if wait == 0 {
			return nil
		}
	}
}

func (l *limiter) release() { <-l.slots }

// admit lets a request go by returning 0, or says when to ask again.
func (l *limiter) admit(now time.Time) time.Duration {
	l.mu.Lock()
	defer l.mu.Unlock()
	if hold := max(l.pausedUntil.Sub(now), l.lastSent.Add(l.gap(now)).Sub(now)); hold > 0 {
		return hold
	}
	if perSecond := l.share.rate(now) * l.overload; rate.Limit(perSecond*headroom) != l.bucket.Limit() {
		l.bucket.SetLimitAt(now, rate.Limit(perSecond*headroom))
		l.bucket.SetBurstAt(now, burstFor(perSecond))
	}
	// A request may leave early by a small part of its interval, and the next one repays
	// it. Otherwise every late timer would be lost for good, as the burst is 1.
	interval := time.Duration(float64(time.Second) / float64(l.bucket.Limit()))
	early := min(interval/4, 5*time.Millisecond)
	if due := time.Duration((1 - l.bucket.TokensAt(now)) * float64(interval)); due > early {
		return due - early + 1
	}
	l.bucket.ReserveN(now, 1)
	l.lastSent = now
	return 0
}

// throttled pauses everyone. The replies to requests that were already
// in flight can lengthen the pause, but are not new.
func (l *limiter) throttled(asked time.Duration) (wait time.Duration, perSecond float64, isNew bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	now := time.Now()
	if isNew = !now.Before(l.pausedUntil); isNew {
		asked = l.share.cut(now, asked)
	}
	if until := now.Add(asked); until.After(l.pausedUntil) {
		l.pausedUntil = until
	}
	return asked, l.share.rate(now), isNew
}

// throttledFor is how long the server will have refused everything by the time
// the pause ends.
func (l *limiter) throttledFor() time.Duration {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.share.refusedSince.IsZero() {
		return 0
	}
	return l.pausedUntil.Sub(l.share.refusedSince)
}

// turnedAway slows down for a server that is unavailable to some requests, which is how
// many proxies throttle. With accepted, it settles where one request in 18 is turned away.
// In an outage no request passes, so the rate drops only once.
func (l *limiter) turnedAway() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.lastPassed {
		l.overload, l.lastPassed = max(l.overload*0.85, 1.0/20), false
	}
}

func (l *limiter) accepted() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.overload, l.lastPassed = min(l.overload*1.01, 1), true
	now := time.Now()
	l.share.accept(now, now.Before(l.pausedUntil))
}

func take(ctx context.Context, semaphore chan struct{}) error {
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
