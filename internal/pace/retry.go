package pace

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"
)

// Why [Pacer.Do] gave up. Only ErrCallFails leaves hope for other calls.
var (
	ErrCallFails   = errors.New("this call keeps failing while the server is up")
	ErrUnreachable = errors.New("the server has never answered")
	ErrOutage      = errors.New("the server has been failing for too long")
	ErrThrottled   = errors.New("the server has been throttling for too long")
)

// A server that has never answered is tried this often, or for this long.
const (
	startAttempts = 3
	startPatience = 2500 * time.Millisecond
)

// Do repeats attempt until it is answered, or there is reason to give up. It uses
// probe, a harmless read, to ask whether the server is up when no other call can tell.
func (p *Pacer) Do(ctx context.Context, kind Kind, attempt, probe Attempt) error {
	call := p.health.begin(kind)
	defer call.end()
	numbered := func() (Result, error) {
		call.attempt = p.health.sent.Add(1)
		return attempt()
	}
	for tries := 0; ; tries++ {
		// A retry goes ahead of new work, except in an outage: only new work can show
		// that the calls now failing are bad ones after all.
		result, err := p.send(ctx, numbered, kind == Read || tries > 0 && p.health.gap(time.Now()) == 0)
		switch {
		case err != nil:
		case result.Outcome == Answered:
			if recovered := call.answered(); recovered {
				p.cfg.Logger.Warn("the server is answering again")
			}
			return nil
		case result.Outcome != Throttled:
			err = p.afterFault(ctx, call, result, probe)
		case p.limiter.throttledFor() > p.cfg.GiveUpAfter:
			err = ErrThrottled
		default:
			err = context.Cause(ctx)
		}
		if err != nil {
			return err
		}
	}
}

// send makes one attempt when the limiter allows it.
func (p *Pacer) send(ctx context.Context, attempt Attempt, urgent bool) (Result, error) {
	if err := p.limiter.acquire(ctx, urgent); err != nil {
		return Result{}, err
	}
	// A pause begins before the slot is free, so no request slips past it.
	defer p.limiter.release()
	result, err := attempt()
	switch {
	case err != nil || result.Outcome >= NoReply:
	case result.Outcome == Unavailable:
		p.limiter.turnedAway()
	case result.Outcome != Throttled:
		p.limiter.accepted()
	default:
		if wait, perSecond, isNew := p.limiter.throttled(result.RetryAfter); isNew {
			p.cfg.Logger.Warn(fmt.Sprintf("the server is throttling: pausing for %s, then going on at %.0f requests a minute",
				wait.Round(100*time.Millisecond), perSecond*60))
		}
	}
	return result, err
}

// afterFault waits before the next attempt, or says why there will be none.
func (p *Pacer) afterFault(ctx context.Context, call *call, result Result, probe Attempt) error {
	s := call.failed()
	if !s.everAnswered && result.WrongAddress && (call.faults >= startAttempts || s.lasted >= startPatience) {
		return ErrUnreachable
	}
	overdue := s.lasted > p.cfg.GiveUpAfter
	down := s.widespread || result.Outcome == NotSent && call.ownFaults >= startAttempts
	// If the server is up after all that waiting, and nothing else is left to try, the
	// calls are at fault. Stopping would keep every later run from finishing too.
	lastChance := (down || s.down) && overdue && s.allTried && (result.Outcome == Errored || result.Outcome == NoReply)
	if lastChance || !down && (overdue || call.ownFaults == s.allowed-1 && !s.othersPass) {
		probed, err := p.send(ctx, probe, true)
		if err != nil {
			return err
		}
		down = probed.Outcome >= Errored
	}
	switch {
	case down && overdue:
		return ErrOutage
	case down:
		if isNew := call.blameOutage(); isNew {
			p.cfg.Logger.Warn(fmt.Sprintf("the server is failing (%s): waiting up to %s for it", result.Reason, p.cfg.GiveUpAfter))
		}
	case lastChance || call.ownFaults >= s.allowed:
		return ErrCallFails
	}
	select {
	case p.stalls <- struct{}{}:
	default:
	}
	return sleep(ctx, backoff(p.cfg.Backoff, call.faults, rand.Float64()))
}

// backoff doubles from base to 16 times base, less up to half for jitter in [0, 1).
func backoff(base time.Duration, faults int, jitter float64) time.Duration {
	full := base << min(faults-1, 4)
	return full - time.Duration(jitter*float64(full)/2)
}
