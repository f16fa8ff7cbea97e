// Package pace decides when a request may leave. It keeps to a rate, slows down when
// other clients spend from the same limit, and tells a bad call from an outage.
// It knows nothing of what a request is.
package pace

import (
	"context"
	"log/slog"
	"time"
)

// Config needs every field set.
type Config struct {
	Rate        float64       // the most requests to send in a second
	Concurrency int           // the most requests in flight
	Backoff     time.Duration // the first wait before a retry
	GiveUpAfter time.Duration // how long to wait out an outage, or throttling
	Logger      *slog.Logger
}

// Pacer is shared by all the calls to one server. It is safe for concurrent use.
type Pacer struct {
	cfg     Config
	limiter *limiter
	health  *health
	stalls  chan struct{}
}

// New returns a pacer that has seen no request.
func New(cfg Config) *Pacer {
	h := &health{backoff: cfg.Backoff}
	return &Pacer{cfg: cfg, limiter: newLimiter(cfg, h.outageGap), health: h, stalls: make(chan struct{})}
}

// Stalls signals each time a call starts to wait before a retry. That call has no request
// in flight meanwhile, so the receiver can start another. A signal that nobody is
// waiting for is dropped.
func (p *Pacer) Stalls() <-chan struct{} { return p.stalls }

// Kind keeps reads and writes apart: a server can serve one while failing the other.
type Kind int

// A read goes ahead of waiting writes, since further writes depend on its answer.
const (
	Read Kind = iota
	Write
)

// Outcome is what one attempt showed.
type Outcome int

// The outcomes of an attempt.
const (
	Answered    Outcome = iota // the server said yes or no
	Throttled                  // it asked us to slow down
	Errored                    // it answered with an error of its own
	Unavailable                // it, or a proxy, turned the request away for now
	NoReply                    // the request left, and no answer came
	NotSent                    // the request did not reach the server
)

// IsFault reports whether the attempt failed. A refusal is an answer, and throttling is no fault.
func (o Outcome) IsFault() bool { return o != Answered && o != Throttled }

// Result is an attempt's outcome, with its details.
type Result struct {
	Outcome Outcome
	// RetryAfter is the wait that a throttling or unavailable server asked for, or 0.
	RetryAfter time.Duration
	// WrongAddress marks a fault that suggests a wrong address, if the server has never answered.
	WrongAddress bool
	// Reason describes a fault, and is safe to log.
	Reason string
}

// Attempt sends a request once. An error means that it chose not to, and ends the call.
type Attempt func() (Result, error)

// sleep waits for d, or until ctx ends. It returns the cause if ctx has ended, even if d is 0.
func sleep(ctx context.Context, d time.Duration) error {
	if d > 0 {
		timer := time.NewTimer(d)
		defer timer.Stop()
		select {
		case <-timer.C:
		case <-ctx.Done():
		}
	}
	return context.Cause(ctx)
}
