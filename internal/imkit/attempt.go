package imkit

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptrace"
	"strings"
	"sync/atomic"
	"time"

	"github.com/imkit-import/imkit-import/internal/pace"
	"github.com/imkit-import/imkit-import/internal/problem"
)

// maxReplyBytes is about twenty times the largest page of users.
const maxReplyBytes = 4 << 20

var errHugeReply = errors.New("the reply is larger than 4 MiB")

// attempt is what came of sending a request once.
type attempt struct {
	pace.Result
	reply *reply // nil if none came
	cure  string // what to tell the user if the server never answers

	stoppedAtProxy bool
}

func (a attempt) isRefusedInBetween() bool { return a.reply != nil && a.reply.isRefusedInBetween() }

// try sends req once. Cancelling ctx does not cut the request off, since we would then
// not know whether it was applied.
func (c *Client) try(ctx context.Context, req *request) attempt {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), c.cfg.Timeout)
	defer cancel()
	var connected atomic.Bool
	ctx = httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{
		GotConn: func(httptrace.GotConnInfo) { connected.Store(true) },
	})

	start := time.Now()
	hide := append(secrets{c.cfg.APIKey, c.cfg.ClientKey}, req.tokens...)
	rep, err := c.roundTrip(ctx, req, hide)
	var a attempt
	if err != nil {
		a = c.attemptWithoutReply(ctx, err, hide, connected.Load())
	} else {
		a = attempt{Result: resultOf(rep), reply: rep, cure: cureURL}
		if c.routes.note(req.name(), rep) && !c.cfg.BelievesGateway {
			a.Result = pace.Result{Outcome: pace.Errored, Reason: rep.describe() + ", from a gateway or firewall"}
		}
	}

	// A TLS port either closes on a plain request, or answers it with 400.
	wasClosed := a.Outcome == pace.NoReply && ctx.Err() == nil
	wasBadRequest := a.isRefusedInBetween() && rep.status == http.StatusBadRequest
	if (wasClosed || wasBadRequest) && !c.routes.anyHasWorked() && c.plainURLHasTLS() {
		a.Result = pace.Result{Outcome: pace.NotSent, WrongAddress: true, Reason: "the server speaks https on this port, not http"}
		a.cure = "start --url with https://"
	}

	if connected.Load() {
		c.requests.Add(1)
	}
	if a.Outcome == pace.Throttled {
		c.throttled.Add(1)
	}
	c.logAttempt(ctx, req, a, time.Since(start))
	return a
}

func (c *Client) roundTrip(ctx context.Context, req *request, hide secrets) (*reply, error) {
	httpReq, err := c.newHTTPRequest(ctx, req)
	if err != nil {
		return nil, err
	}
	start := time.Now()
	resp, err := c.transport.RoundTrip(httpReq)
	if err != nil {
		return nil, c.proxy.explain(err)
	}
	defer func() { _ = resp.Body.Close() }()
	if resp.StatusCode == http.StatusProxyAuthRequired {
		return nil, c.proxy.refusal(resp.StatusCode)
	}
	if c.cfg.Observe != nil {
		c.cfg.Observe(resp, time.Since(start))
	}
	data, err := io.ReadAll(io.LimitReader(resp.Body, maxReplyBytes+1))
	if len(data) > maxReplyBytes {
		err = errHugeReply
	}
	// A success needs its whole body. For an error, the status alone says enough.
	if err != nil && resp.StatusCode < 300 {
		return nil, err
	}
	rep := parseReply(resp, data, hide, time.Now())
	rep.message = c.proxy.hidePassword(rep.message)
	return rep, nil
}

func (c *Client) newHTTPRequest(ctx context.Context, req *request) (*http.Request, error) {
	httpReq, err := http.NewRequestWithContext(ctx, req.method, c.cfg.BaseURL+req.target(), bytes.NewReader(req.body))
	if err != nil {
		return nil, err
	}
	// With GetBody, net/http sends a write again by itself after some HTTP/2 errors, and
	// we would take the answer to the second for the answer to the first.
	httpReq.GetBody = nil

	header := httpReq.Header
	header.Set("User-Agent", "imkit-import")
	header.Set("Accept", "application/json")
	if req.body != nil {
		header.Set("Content-Type", "application/json")
	}
	if req.method == http.MethodGet { // An old answer from a cache could make us replace a token.
		header.Set("Cache-Control", "no-cache, no-store")
		header.Set("Pragma", "no-cache")
	}
	// These names go out as the vendor spells them. Set would change their letter case.
	if req.asUser {
		header["IM-CLIENT-KEY"] = []string{c.cfg.ClientKey}
		header["IM-Authorization"] = req.tokens
	} else {
		header["IM-API-KEY"] = []string{c.cfg.APIKey}
	}
	return httpReq, nil
}

// resultOf tells the pacer what kind of reply rep is.
func resultOf(rep *reply) pace.Result {
	switch {
	case rep.status == http.StatusTooManyRequests:
		return pace.Result{Outcome: pace.Throttled, RetryAfter: rep.retryAfter}
	case rep.status == http.StatusServiceUnavailable:
		return pace.Result{Outcome: pace.Unavailable, RetryAfter: rep.retryAfter, Reason: rep.describe()}
	case rep.status >= 500 || rep.status == http.StatusRequestTimeout:
		return pace.Result{Outcome: pace.Errored, Reason: rep.describe()}
	case rep.succeeded() && !rep.isJSON:
		reason := rep.describe() + " with a body that is not the API's JSON"
		return pace.Result{Outcome: pace.Errored, Reason: reason, WrongAddress: true}
	}
	return pace.Result{Outcome: pace.Answered}
}

// attemptWithoutReply describes an attempt that ended in a network error or a timeout.
func (c *Client) attemptWithoutReply(ctx context.Context, err error, hide secrets, connected bool) attempt {
	if errors.Is(err, errProxy) {
		result := pace.Result{Outcome: pace.NotSent, WrongAddress: true, Reason: err.Error()}
		return attempt{Result: result, cure: problem.Hint(err), stoppedAtProxy: true}
	}
	a := attempt{cure: cureURL}
	a.Outcome = pace.NoReply
	if !connected || isUnprocessed(err) {
		a.Outcome = pace.NotSent
	}
	a.WrongAddress = !connected
	a.Reason = hide.scrub(err.Error())

	_, isNotTLS := errors.AsType[tls.RecordHeaderError](err)
	_, isBadCertificate := errors.AsType[*tls.CertificateVerificationError](err)
	switch {
	case ctx.Err() != nil:
		a.Reason = fmt.Sprintf("no reply within %s", c.cfg.Timeout)
	case errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF):
		a.Reason = "the connection closed before the reply was complete"
	case strings.Contains(err.Error(), "malformed HTTP"):
		a.Reason = "the reply is not HTTP"
		a.WrongAddress = true
	case isNotTLS:
		a.Reason = "the server does not speak https on this port"
	case isBadCertificate:
		a.cure = cureCertificate(err)
	}
	if c.mayLackCertificate() && ctx.Err() == nil {
		a.Reason = causeCertificate + " (" + a.Reason + ")"
		a.cure, a.WrongAddress = cureLocalProxy, true
	}
	return a
}

// isUnprocessed reports whether HTTP/2 promises that the request was not applied.
// net/http exports neither of the two errors that say so.
func isUnprocessed(err error) bool {
	return strings.Contains(err.Error(), "REFUSED_STREAM") || strings.Contains(err.Error(), "graceful shutdown GOAWAY")
}

func (c *Client) logAttempt(ctx context.Context, req *request, a attempt, took time.Duration) {
	attrs := []slog.Attr{
		slog.String("method", req.method),
		slog.String("route", req.route),
		slog.Duration("took", took.Round(100*time.Microsecond)),
	}
	if rep := a.reply; rep != nil {
		attrs = append(attrs, slog.Int("status", rep.httpStatus))
		if rep.code != "" {
			attrs = append(attrs, slog.String("code", rep.code))
		}
	}
	if a.Reason != "" {
		attrs = append(attrs, slog.String("fault", a.Reason))
	}
	c.cfg.Logger.LogAttrs(ctx, slog.LevelDebug, "request", attrs...)
}
