package imkit

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"net/http"
	"time"

	"github.com/imkit-import/imkit-import/internal/problem"
)

// startAttempts is how often a server that has never answered is tried.
const startAttempts = 3

// afterFault waits before the next attempt, or says why there will be none.
func (c *Client) afterFault(ctx context.Context, trouble *trouble, rep *reply, flt *fault) error {
	s := trouble.failed()
	if !s.everAnswered && flt.misdirected && (s.faults >= startAttempts || s.lasted >= connectTimeout/2) {
		return fatalf(flt.cure, "cannot use %s: %s", c.cfg.BaseURL, flt.text)
	}
	overdue := s.lasted > c.cfg.GiveUpAfter
	down := s.widespread || flt.unsent && s.strikes >= startAttempts
	// If the server is up after all that waiting, and nothing else is left to try, the
	// rows are at fault. Stopping would keep every later run from finishing too.
	lastWord := down && overdue && s.allTried && rep != nil && rep.status != http.StatusServiceUnavailable
	if lastWord || !down && (overdue || s.strikes == s.allowed-1 && !s.othersPass) {
		up, err := c.probe(ctx)
		if err != nil {
			return err
		}
		down = !up
	}
	switch {
	case down && overdue:
		return fatalf(cureRunAgain, "the server has been failing for more than %s: %s", c.cfg.GiveUpAfter, flt.text)
	case down:
		if trouble.excuse() {
			c.cfg.Logger.Warn(fmt.Sprintf("the server is failing (%s): waiting up to %s for it", flt.text, c.cfg.GiveUpAfter))
		}
	case lastWord || s.strikes >= s.allowed:
		failure := &Failure{Code: problem.ServerError, Message: fmt.Sprintf("%d attempts failed, the last with: %s", s.faults, flt.text)}
		if rep != nil {
			failure.Status, failure.Code = rep.status, cmp.Or(problem.Code(rep.code), problem.ServerError)
		}
		return failure
	}
	select {
	case c.stalls <- struct{}{}:
	default:
	}
	return sleep(ctx, backoff(c.cfg.Backoff, s.faults, rand.Float64()))
}

// backoff doubles from base to 16 times base, less up to half for jitter in [0, 1).
func backoff(base time.Duration, faults int, jitter float64) time.Duration {
	full := base << min(faults-1, 4)
	return full - time.Duration(jitter*float64(full)/2)
}

// probe asks whether the server is up, when no other call can tell.
func (c *Client) probe(ctx context.Context) (up bool, err error) {
	_, flt, err := c.pacedAttempt(ctx, lookupRequest([]string{controlID}), true)
	return flt == nil, err
}
