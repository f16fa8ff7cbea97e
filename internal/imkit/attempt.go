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
)

// maxReplyBytes is some twenty times the largest page of users.
const maxReplyBytes = 4 << 20

// request is one call, however many attempts it takes.
type request struct {
	method string
	route  string // for logs: the path without the user's text
	path   string
	body   []byte
	tokens []string // that a reply might echo
	// asUser sends the client key and the one token in place of the admin key.
	asUser bool
	// notAfter, if set, is when the request must no longer be sent for the first time.
	notAfter time.Time
	// confirm says why a reply that claims success does not prove it, if so.
	confirm func(*reply) *Failure
}

func (r *request) kind() pace.Kind {
	if r.method == http.MethodGet {
		return pace.Read
	}
	return pace.Write
}

// attempt is one try at a request.
type attempt struct {
	pace.Result
	reply *reply // nil if none came
	cure  string // for a wrong address
}

var errHugeReply = errors.New("the reply is larger than 4 MiB")

// try sends req once.
func (c *Client) try(ctx context.Context, req *request) attempt {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), c.cfg.Timeout)
	defer cancel()
	var connected atomic.Bool
	ctx = httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{GotConn: func(httptrace.GotConnInfo) { connected.Store(true) }})

	start := time.Now()
	secrets := append(secrets{c.cfg.APIKey, c.cfg.ClientKey}, req.tokens...)
	rep, err := c.exchange(ctx, req, secrets)
	if connected.Load() {
		c.requests.Add(1)
	}
	a := attempt{reply: rep, cure: cureURL}
	switch {
	case err != nil:
		a = c.transportFault(ctx, err, secrets, connected.Load())
	case rep.status == http.StatusTooManyRequests:
		c.throttled.Add(1)
		a.Outcome, a.RetryAfter = pace.Throttled, rep.retryWait
	case rep.status == http.StatusServiceUnavailable:
		a.Outcome, a.Reason = pace.Unavailable, rep.describe()
	case rep.status >= 500 || rep.status == http.StatusRequestTimeout:
		a.Outcome, a.Reason = pace.Errored, rep.describe()
	case rep.succeeded() && !rep.isJSON:
		a.Outcome, a.Reason, a.WrongAddress = pace.Errored, rep.describe()+" with a body that is not the API's JSON", true
	}
	c.logAttempt(ctx, req, a, time.Since(start))
	return a
}

func (c *Client) exchange(ctx context.Context, req *request, secrets secrets) (*reply, error) {
	out, err := http.NewRequestWithContext(ctx, req.method, c.cfg.BaseURL+req.path, bytes.NewReader(req.body))
	if err != nil {
		return nil, err
	}
	// With GetBody, net/http sends a write again by itself after some HTTP/2 errors, and
	// we would take the answer to the second for the answer to the first.
	out.GetBody = nil
	// The names go out as the vendor spells them, not in Go's canonical case.
	out.Header = http.Header{"User-Agent": {"imkit-import"}, "Accept": {"application/json"}}
	if req.asUser {
		out.Header["IM-CLIENT-KEY"], out.Header["IM-Authorization"] = []string{c.cfg.ClientKey}, req.tokens
	} else {
		out.Header["IM-API-KEY"] = []string{c.cfg.APIKey}
	}
	if req.body != nil {
		out.Header["Content-Type"] = []string{"application/json"}
	}
	start := time.Now()
	resp, err := c.transport.RoundTrip(out)
	if err != nil {
		return nil, err
	}
	defer func() { _ = resp.Body.Close() }()
	if c.cfg.Observe != nil {
		c.cfg.Observe(resp, time.Since(start))
	}
	data, err := io.ReadAll(io.LimitReader(resp.Body, maxReplyBytes+1))
	if len(data) > maxReplyBytes {
		err = errHugeReply
	}
	// An error's status counts even if its body is lost.
	if err != nil && resp.StatusCode < 300 {
		return nil, err
	}
	return parseReply(resp, data, secrets, time.Now()), nil
}

func (c *Client) transportFault(ctx context.Context, err error, secrets secrets, connected bool) attempt {
	a := attempt{Result: pace.Result{Outcome: pace.NoReply, Reason: secrets.scrub(err.Error())}, cure: cureURL}
	if !connected {
		a.Outcome, a.WrongAddress = pace.NotSent, true
	} else if isUnprocessed(err) {
		a.Outcome = pace.NotSent
	}
	if ctx.Err() != nil {
		a.Reason = fmt.Sprintf("no reply within %s", c.cfg.Timeout)
	} else if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		a.Reason = "the connection closed before the reply was complete"
	} else if strings.Contains(err.Error(), "malformed HTTP") {
		a.Reason, a.WrongAddress = "the reply is not HTTP", true
	} else if _, ok := errors.AsType[tls.RecordHeaderError](err); ok {
		a.Reason = "the server does not speak https on this port"
	} else if _, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		a.cure = "check the host in --url; for a private certificate authority, install its certificate or, on Linux, set SSL_CERT_FILE"
	}
	return a
}

// isUnprocessed reports the two ways in which HTTP/2 promises that a request was not
// applied. net/http exports neither error.
func isUnprocessed(err error) bool {
	return strings.Contains(err.Error(), "REFUSED_STREAM") || strings.Contains(err.Error(), "graceful shutdown GOAWAY")
}

func (c *Client) logAttempt(ctx context.Context, req *request, a attempt, took time.Duration) {
	if !c.cfg.Logger.Enabled(ctx, slog.LevelDebug) {
		return
	}
	attrs := []slog.Attr{slog.String("method", req.method), slog.String("route", req.route), slog.Duration("took", took.Round(100*time.Microsecond))}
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
