package pace

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"
)

// The reasons why [Pacer.Do] gives up. After ErrCallFails other calls may still succeed.
var (
	ErrCallFails   = errors.New("this call keeps failing while the server is up")
	ErrUnreachable = errors.New("the server has never answered")
	ErrOutage      = errors.New("the server has been failing for too long")
	ErrThrottled   = errors.New("the server has been throttling for too long")
)

const (
	// connectAttempts is how often a call tries to reach a server before it blames the
	// address or an outage.
	connectAttempts = 3
	// connectPatience is the longest that we keep trying an address that has never answered.
	connectPatience = 2500 * time.Millisecond
)

// Do repeats attempt until it is answered, or there is reason to give up. It uses
// probe, a harmless read, to ask whether the server is up when no other call can tell.
func (p *Pacer) Do(ctx context.Context, kind Kind, attempt, probe Attempt) error {
	c := p.health.begin(kind)
	defer c.end()
	numberedAttempt := func() (Result, error) {
		c.attempt = p.health.lastAttempt.Add(1)
		return attempt()
	}
	urgent := kind == Read
	for {
		result, err := p.send(ctx, numberedAttempt, urgent)
		if err != nil {
			return err
		}
		switch result.Outcome {
		case Answered:
			p.afterAnswer(c)
			return nil
		case Throttled:
			err = p.afterThrottling(ctx)
		default:
			err = p.afterFault(ctx, c, result, probe)
		}
		if err != nil {
			return err
		}
		// A retry goes ahead of new calls, except in an outage. There, only a new call can
		// show that the server is up and the failing calls are bad ones.
		inOutage := p.health.outageGap(time.Now()) > 0
		urgent = kind == Read || !inOutage
	}
}

// send makes one attempt when the limiter allows it, and tells the limiter the outcome.
func (p *Pacer) send(ctx context.Context, attempt Attempt, urgent bool) (Result, error) {
	if err := p.limiter.acquire(ctx, urgent); err != nil {
		return Result{}, err
	}
	// The release comes last, so that a pause begins before another request can leave.
	defer p.limiter.release()
	result, err := attempt()
	if err != nil {
		return result, err
	}
	switch result.Outcome {
	case Answered, Errored:
		p.limiter.recordAccepted()
	case Unavailable:
		p.limiter.recordUnavailable()
	case Throttled:
		wait, perSecond, isNewPause := p.limiter.recordThrottled(result.RetryAfter)
		if isNewPause {
			p.cfg.Logger.Warn(fmt.Sprintf("the server is throttling: pausing for %s, then going on at %.0f requests a minute",
				wait.Round(100*time.Millisecond), perSecond*60))
		}
	case NoReply, NotSent:
		// These say nothing about the rate.
	}
	return result, nil
}

func (p *Pacer) afterAnswer(c *call) {
	outageEnded := c.recordAnswer()
	if outageEnded {
		p.cfg.Logger.Warn("the server is answering again")
	}
}

// afterThrottling returns an error if there will be no next attempt. The limiter does the waiting.
func (p *Pacer) afterThrottling(ctx context.Context) error {
	if p.limiter.throttledFor() > p.cfg.GiveUpAfter {
		return ErrThrottled
	}
	return context.Cause(ctx)
}

// afterFault waits before the next attempt, or returns why there will be none.
func (p *Pacer) afterFault(ctx context.Context, c *call, result Result, probe Attempt) error {
	known := c.recordFault()
	triedEnough := c.faults >= connectAttempts || known.failingFor >= connectPatience
	if result.WrongAddress && !known.everAnswered && triedEnough {
		return ErrUnreachable
	}
	// A server that names a longer wait than we have patience for is still tried at the end of that.
	if wait := min(result.RetryAfter, p.cfg.GiveUpAfter-known.failingFor); wait > 0 && p.limiter.pause(wait) {
		p.cfg.Logger.Warn(fmt.Sprintf("the server asks for a wait (%s): pausing for %s", result.Reason, wait.Round(100*time.Millisecond)))
	}
	if err := p.blameServerOrCall(ctx, c, result, known, probe); err != nil {
		return err
	}
	p.signalStall()
	return sleep(ctx, backoff(p.cfg.Backoff, c.faults, rand.Float64()))
}

// blameServerOrCall decides whether a fault comes from an outage or from the call itself.
// It returns an error if the one that it blames has had all its chances.
func (p *Pacer) blameServerOrCall(ctx context.Context, c *call, result Result, known evidence, probe Attempt) error {
	cannotConnect := result.Outcome == NotSent && c.ownFaults >= connectAttempts
	serverIsDown := known.manyFail || cannotConnect
	waitedTooLong := known.failingFor > p.cfg.GiveUpAfter

	// What looks like a long outage may be a few bad calls with no other work left. If a
	// probe is answered, we fail those calls. Stopping would keep later runs from finishing too.
	callCouldCauseIt := result.Outcome == Errored || result.Outcome == NoReply
	longOutage := waitedTooLong && (serverIsDown || known.inOutage)
	mayBeFalseOutage := longOutage && known.noOtherWork && callCouldCauseIt

	// Before we give up on a call, we need some sign that the server is up.
	oneAttemptLeft := c.ownFaults == known.allowedFaults-1
	needsSignOfLife := waitedTooLong || (oneAttemptLeft && !known.othersPass)

	if mayBeFalseOutage || (needsSignOfLife && !serverIsDown) {
		probed, err := p.send(ctx, probe, true)
		if err != nil {
			return err
		}
		serverIsDown = probed.Outcome.IsFault()
	}

	switch {
	case serverIsDown && waitedTooLong:
		return ErrOutage
	case serverIsDown:
		isNewOutage := c.blameOutage()
		if isNewOutage {
			p.cfg.Logger.Warn(fmt.Sprintf("the server is failing (%s): waiting up to %s for it", result.Reason, p.cfg.GiveUpAfter))
		}
	case mayBeFalseOutage || c.ownFaults >= known.allowedFaults:
		return ErrCallFails
	}
	return nil
}

func (p *Pacer) signalStall() {
	select {
	case p.stalls <- struct{}{}:
	default:
	}
}

// backoff returns the wait after a call's latest fault. It doubles with each fault, from
// base up to 16 times base. A jitter between 0 and 1 takes up to half of it away.
func backoff(base time.Duration, faults int, jitter float64) time.Duration {
	full := base << min(faults-1, 4)
	return full - time.Duration(jitter*float64(full)/2)
}
