package pace

import (
	"context"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

const (
	// headroom is the part of the rate that we use. The rest keeps bursts and network
	// delays from lifting any one minute above the rate.
	headroom = 0.995

	// Many proxies throttle by answering "unavailable". Such an answer slows us down, and
	// any other answer speeds us up. They balance where one request in 18 is turned away.
	slowDown       = 0.85
	speedUp        = 1.01
	minProxyFactor = 1.0 / 20
)

// limiter decides when the next request may leave.
type limiter struct {
	// next is taken by the one caller whose request leaves next. Only that caller waits for
	// the bucket, so a pause or a new rate applies to the very next request.
	next semaphore
	// nextNotUrgent lets only one caller that is not urgent wait for next. So an urgent
	// caller has at most one of them ahead.
	nextNotUrgent semaphore
	inFlight      semaphore
	bucket        *rate.Limiter
	outageGap     func(now time.Time) time.Duration

	mu              sync.Mutex
	share           share
	proxyFactor     float64 // multiplies the rate; it is 1 unless requests are turned away
	lastWasAccepted bool
	pausedUntil     time.Time
	lastSent        time.Time
}

func newLimiter(cfg Config, outageGap func(time.Time) time.Duration) *limiter {
	return &limiter{
		next:          make(semaphore, 1),
		nextNotUrgent: make(semaphore, 1),
		inFlight:      make(semaphore, cfg.Concurrency),
		bucket:        rate.NewLimiter(rate.Limit(cfg.Rate*headroom), burstFor(cfg.Rate)),
		outageGap:     outageGap,
		share:         share{maxRate: cfg.Rate},
		proxyFactor:   1,
	}
}

// burstFor returns how many requests may leave together. That is 1, unless the rate is
// so high that a timer could not keep them apart.
func burstFor(perSecond float64) int {
	const timerTicksPerSecond = 250
	return int(min(max(perSecond/timerTicksPerSecond, 1), 1e6))
}

// acquire returns when a request may be sent. The caller must then call release.
func (l *limiter) acquire(ctx context.Context, urgent bool) error {
	if !urgent {
		if err := l.nextNotUrgent.acquire(ctx); err != nil {
			return err
		}
		defer l.nextNotUrgent.release()
	}
	if err := l.next.acquire(ctx); err != nil {
		return err
	}
	defer l.next.release()
	if err := l.inFlight.acquire(ctx); err != nil {
		return err
	}
	for {
		wait := l.tryReserve(time.Now())
		if err := sleep(ctx, wait); err != nil {
			l.release()
			return err
		}
		if wait == 0 {
			return nil
		}
	}
}

// release ends a request that acquire allowed.
func (l *limiter) release() { l.inFlight.release() }

// tryReserve returns 0 if a request may leave now, and counts that request. Otherwise it
// returns how long to wait before asking again.
func (l *limiter) tryReserve(now time.Time) time.Duration {
	l.mu.Lock()
	defer l.mu.Unlock()
	pauseLeft := l.pausedUntil.Sub(now)
	gapLeft := l.lastSent.Add(l.outageGap(now)).Sub(now)
	if wait := max(pauseLeft, gapLeft); wait > 0 {
		return wait
	}

	perSecond := l.share.rate(now) * l.proxyFactor
	limit := rate.Limit(perSecond * headroom)
	if limit != l.bucket.Limit() {
		l.bucket.SetLimitAt(now, limit)
		l.bucket.SetBurstAt(now, burstFor(perSecond))
	}

	// A request may leave a little early, and the next one then waits longer. With a burst
	// of 1, the time lost to each late timer could otherwise never be made up.
	interval := time.Duration(float64(time.Second) / float64(limit))
	mayLeaveEarlyBy := min(interval/4, 5*time.Millisecond)
	dueIn := time.Duration((1 - l.bucket.TokensAt(now)) * float64(interval))
	if dueIn > mayLeaveEarlyBy {
		return dueIn - mayLeaveEarlyBy + time.Nanosecond
	}
	l.bucket.ReserveN(now, 1)
	l.lastSent = now
	return 0
}

// recordThrottled pauses all requests, and returns the wait and the rate after it.
// The reply to a request that was already in flight can make a pause longer, but it
// does not start a new one.
func (l *limiter) recordThrottled(retryAfter time.Duration) (wait time.Duration, perSecond float64, isNewPause bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	now := time.Now()
	wait = retryAfter
	isNewPause = !now.Before(l.pausedUntil)
	if isNewPause {
		wait = l.share.recordThrottled(now, retryAfter)
	}
	l.pauseAtLeastUntil(now.Add(wait))
	return wait, l.share.rate(now), isNewPause
}

// pause stops all requests for a time. It reports whether none was on already.
func (l *limiter) pause(wait time.Duration) (isNew bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	now := time.Now()
	isNew = !now.Before(l.pausedUntil)
	l.pauseAtLeastUntil(now.Add(wait))
	return isNew
}

func (l *limiter) pauseAtLeastUntil(end time.Time) {
	if end.After(l.pausedUntil) {
		l.pausedUntil = end
	}
}

// throttledFor returns how long the server will have refused everything by the time
// the pause ends.
func (l *limiter) throttledFor() time.Duration {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.share.refusedSince.IsZero() {
		return 0
	}
	return l.pausedUntil.Sub(l.share.refusedSince)
}

// recordUnavailable slows down, but only once for several such answers in a row.
// Otherwise an outage would bring the rate down to its minimum.
func (l *limiter) recordUnavailable() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.lastWasAccepted {
		l.proxyFactor = max(l.proxyFactor*slowDown, minProxyFactor)
		l.lastWasAccepted = false
	}
}

// recordAccepted notes a request that the server took on, whatever it then answered.
func (l *limiter) recordAccepted() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.proxyFactor = min(l.proxyFactor*speedUp, 1)
	l.lastWasAccepted = true
	now := time.Now()
	l.share.recordAccepted(now, now.Before(l.pausedUntil))
}

// semaphore has as many places as the channel's capacity.
type semaphore chan struct{}

// acquire takes a place. If ctx ends first, it returns the cause.
func (s semaphore) acquire(ctx context.Context) error {
	select {
	case s <- struct{}{}:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func (s semaphore) release() { <-s }
