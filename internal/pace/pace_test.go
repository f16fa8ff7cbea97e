package pace

import (
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

func newPacer(concurrency int) *Pacer {
	return New(Config{
		Rate: 15, Concurrency: concurrency,
		Backoff: 250 * time.Millisecond, GiveUpAfter: 5 * time.Minute, Logger: slog.New(slog.DiscardHandler),
	})
}

func always(result Result) Attempt { return func() (Result, error) { return result, nil } }

func within[T int | time.Duration](t *testing.T, what string, got, least, most T) {
	t.Helper()
	if got < least || got > most {
		t.Errorf("%s: got %v, want %v to %v", what, got, least, most)
	}
}

func TestKeepsToTheRateAndTheConcurrency(t *testing.T) {
	for _, c := range []struct {
		latency, takes time.Duration
	}{{time.Millisecond, 10 * time.Second}, {2 * time.Second, 100 * time.Second}} {
		synctest.Test(t, func(t *testing.T) {
			p, start := newPacer(3), time.Now()
			var inFlight atomic.Int64
			var calls sync.WaitGroup
			for range 150 {
				calls.Go(func() {
					_ = p.Do(t.Context(), Write, func() (Result, error) {
						within(t, "requests in flight", int(inFlight.Add(1)), 1, 3)
						time.Sleep(c.latency)
						inFlight.Add(-1)
						return Result{}, nil
					}, nil)
				})
			}
			calls.Wait()
			within(t, "time", time.Since(start), c.takes*99/100, c.takes*101/100)
		})
	}
}

func TestWhyALoneCallGivesUp(t *testing.T) {
	for name, c := range map[string]struct {
		attempt, probe Result
		want           error
		least, most    time.Duration
	}{
		"answered":      {},
		"wrong address": {Result{Outcome: NotSent, WrongAddress: true}, Result{}, ErrUnreachable, 0, time.Second},
		"bad call":      {Result{Outcome: Errored}, Result{}, ErrCallFails, time.Second, 4 * time.Second},
		"outage":        {Result{Outcome: NoReply}, Result{Outcome: NoReply}, ErrOutage, 5 * time.Minute, 6 * time.Minute},
		"throttled":     {Result{Outcome: Throttled, RetryAfter: time.Minute}, Result{}, ErrThrottled, 4 * time.Minute, 6 * time.Minute},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				start := time.Now()
				if err := newPacer(1).Do(t.Context(), Write, always(c.attempt), always(c.probe)); !errors.Is(err, c.want) {
					t.Errorf("got %v, want %v", err, c.want)
				}
				within(t, "time", time.Since(start), c.least, c.most)
			})
		})
	}
}

func TestBackoff(t *testing.T) {
	for _, c := range []struct {
		faults int
		jitter float64
		want   time.Duration
	}{{1, 0, time.Second}, {2, 0, 2 * time.Second}, {2, 0.5, 1500 * time.Millisecond}, {5, 0, 16 * time.Second}, {99, 1, 8 * time.Second}} {
		within(t, "wait", backoff(time.Second, c.faults, c.jitter), c.want, c.want)
	}
}

func TestAttemptsGrowWithFlakiness(t *testing.T) {
	for flakiness, want := range map[float64]int{0: 5, 0.03: 5, 0.3: 14, 0.6: 32, 1: 40} {
		within(t, "attempts", allowedAttempts(flakiness), want, want)
	}
}
