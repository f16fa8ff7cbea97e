package imkit

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"time"

	"github.com/imkit-import/imkit-import/internal/problem"
)

// call is the one request path: it paces, sends and retries req until the server
// has said yes or no, or until there is reason to give up.
func (c *Client) call(ctx context.Context, req *request) (*reply, Receipt, error) {
	var receipt Receipt
	trouble := c.health.watch(req.kind())
	defer trouble.end()
	for tries := 0; ; tries++ {
		// A retry goes ahead of new work, except in an outage: only new work can show
		// that the calls now failing are bad rows after all.
		rep, flt, err := c.pacedAttempt(ctx, req, req.kind() == reads || tries > 0 && c.health.gap(time.Now()) == 0)
		if err != nil {
			return nil, receipt, err
		}
		if flt == nil || !flt.unsent {
			receipt.Attempts++
		}
		if rep != nil {
			receipt.Status = rep.httpStatus
		}
		switch {
		case flt != nil:
			if !flt.unsent && req.kind() == writes {
				receipt.Uncertain, req.notAfter = true, time.Time{}
			}
			err = c.afterFault(ctx, trouble, rep, flt)
		case rep.status == http.StatusTooManyRequests:
			err = c.afterThrottle(ctx, rep)
		default:
			if trouble.answered() {
				c.cfg.Logger.Warn("the server is answering again")
			}
			err := c.verdict(req, rep)
			if _, refused := Refusal(err); err != nil && !refused && rep.succeeded() {
				receipt.Uncertain = req.kind() == writes
			}
			return rep, receipt, err
		}
		if err != nil {
			return nil, receipt, err
		}
	}
}

func (c *Client) pacedAttempt(ctx context.Context, req *request, urgent bool) (*reply, *fault, error) {
	if err := c.pacer.enter(ctx, urgent); err != nil {
		return nil, nil, err
	}
	defer c.pacer.leave()
	if !req.notAfter.IsZero() && time.Now().After(req.notAfter) {
		return nil, nil, ErrStale
	}
	rep, flt := c.attempt(ctx, req)
	// The pause begins before the slot is free, so no request slips past it.
	if rep != nil && rep.status == http.StatusTooManyRequests {
		c.throttled.Add(1)
		if wait, perSecond, isNew := c.pacer.throttle(rep.retryWait); isNew {
			c.cfg.Logger.Warn(fmt.Sprintf("the server is throttling: pausing for %s, then going on at %.0f requests a minute",
				wait.Round(100*time.Millisecond), perSecond*60))
		}
	} else if rep != nil {
		c.pacer.accepted()
	}
	return rep, flt, nil
}

func (c *Client) afterThrottle(ctx context.Context, rep *reply) error {
	if lasts := c.pacer.throttledFor(); lasts > c.cfg.GiveUpAfter {
		return fatalf("find what else is spending this key's requests, or wait longer with --give-up-after",
			"the server is throttling this key for longer than %s (%s)", c.cfg.GiveUpAfter, rep.describe())
	}
	return context.Cause(ctx)
}

// verdict reads an answer that is neither a fault nor a 429.
func (c *Client) verdict(req *request, rep *reply) error {
	switch {
	case rep.succeeded():
		if failure := req.confirm(rep); failure != nil {
			failure.Status = rep.status
			return failure
		}
		return nil
	case rep.status < 400:
		return fatalf("pass the final address as --url; redirects are not followed, since that would hand on the key",
			"the server redirects (%s) to %s", rep.describe(), cmp.Or(rep.location, "no address"))
	case req.asUser:
		if rep.status == http.StatusForbidden || rep.code == "INVALID_CLIENT_KEY" || rep.code == "MISSING_CLIENT_KEY" {
			return fatalf("set IMKIT_CLIENT_KEY to this app's client key", "the server refused the client key (%s)", rep.describe())
		}
	case rep.status == http.StatusUnauthorized || isKeyCode(rep.code) || rep.status == http.StatusForbidden && rep.isJSON && rep.code == "":
		return fatalf("set IMKIT_API_KEY or --api-key-file to this app's API key, not its client key",
			"the server refused the API key (%s)", rep.describe())
	}
	return &Failure{Status: rep.status, Code: cmp.Or(problem.Code(rep.code), problem.Refused), Message: cmp.Or(rep.message, rep.describe()), Definite: true}
}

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
