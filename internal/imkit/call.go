package imkit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/imkit-import/imkit-import/internal/pace"
	"github.com/imkit-import/imkit-import/internal/problem"
)

// call is the one request path: it paces, sends and retries req until the server
// has said yes or no, or until there is reason to give up.
func (c *Client) call(ctx context.Context, req *request) (*reply, Receipt, error) {
	var (
		receipt Receipt
		last    attempt
		faults  int
	)
	err := c.pacer.Do(ctx, req.kind(), func() (pace.Result, error) {
		if !req.notAfter.IsZero() && !receipt.Uncertain && time.Now().After(req.notAfter) {
			return pace.Result{}, ErrStale
		}
		if err := c.checkAllowance(last); err != nil {
			return pace.Result{}, err
		}
		if last = c.try(ctx, req); last.Outcome != pace.NotSent {
			receipt.Attempts++
		}
		if last.reply != nil {
			receipt.Status = last.reply.httpStatus
		}
		if last.Outcome >= pace.Errored {
			faults++
			receipt.Uncertain = receipt.Uncertain || last.Outcome != pace.NotSent && req.kind() == pace.Write
		}
		return last.Result, nil
	}, func() (pace.Result, error) {
		if err := c.checkAllowance(last); err != nil {
			return pace.Result{}, err
		}
		return c.try(ctx, lookupRequest([]string{controlID})).Result, nil
	})
	if err != nil {
		return nil, receipt, c.gaveUp(err, last, faults)
	}
	err = c.verdict(req, last.reply)
	if app := last.reply.appID; err == nil && app != "" && !req.asUser {
		c.appID.Store(&app)
	}
	if _, refused := Refusal(err); err != nil && !refused && last.reply.succeeded() {
		receipt.Uncertain = req.kind() == pace.Write
	}
	return last.reply, receipt, err
}

func (c *Client) checkAllowance(last attempt) error {
	if c.cfg.MaxRequests == 0 || int(c.requests.Load()) < c.cfg.MaxRequests {
		return nil
	}
	return fatalf("run the same command again when the server is stable", "too many requests have failed: %s", cmp.Or(last.Reason, "none are left"))
}

// gaveUp puts the pacer's reason for giving up into the user's terms.
func (c *Client) gaveUp(err error, last attempt, faults int) error {
	switch {
	case errors.Is(err, pace.ErrUnreachable):
		return fatalf(last.cure, "cannot use %s: %s", c.cfg.BaseURL, last.Reason)
	case errors.Is(err, pace.ErrOutage):
		return fatalf(cureRunAgain, "the server has been failing for more than %s: %s", c.cfg.GiveUpAfter, last.Reason)
	case errors.Is(err, pace.ErrThrottled):
		return fatalf("find what else is spending this key's requests, or wait longer with --give-up-after",
			"the server is throttling this key for longer than %s (%s)", c.cfg.GiveUpAfter, last.reply.describe())
	case errors.Is(err, pace.ErrCallFails):
		failure := &Failure{Code: problem.ServerError, Message: fmt.Sprintf("%d attempts failed, the last with: %s", faults, last.Reason)}
		if last.reply != nil {
			failure.Status, failure.Code = last.reply.status, cmp.Or(problem.Code(last.reply.code), problem.ServerError)
		}
		return failure
	}
	return err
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
		if rep.status == http.StatusForbidden || isClientKeyCode(rep.code) {
			return keyError(rep, ErrClientKey, "set IMKIT_CLIENT_KEY to this app's client key")
		}
	case rep.status == http.StatusUnauthorized || isKeyCode(rep.code) || rep.status == http.StatusForbidden && rep.isJSON && rep.code == "":
		return keyError(rep, ErrAPIKey, "set IMKIT_API_KEY or --api-key-file to this app's API key, not its client key")
	}
	failure := &Failure{
		Status: rep.status, Code: cmp.Or(problem.Code(rep.code), problem.Refused), Message: cmp.Or(rep.message, rep.describe()),
		Definite: true, NoRoute: rep.lacksRoute(), route: req.method + " " + req.route,
	}
	if rep.status == http.StatusForbidden {
		failure.Message += "; " + cureAllowList
	}
	return failure
}

func keyError(rep *reply, kind error, cure string) error {
	if rep.status == http.StatusForbidden {
		cure += "; also " + cureAllowList
	}
	return &problem.Error{Kind: kind, Cause: fmt.Sprintf("%v (%s)", kind, rep.describe()), Cure: cure}
}
