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

func (r *request) kind() kind {
	if r.method == http.MethodGet {
		return reads
	}
	return writes
}

// fault is an attempt that got no usable answer, and may be worth another.
type fault struct {
	text string
	// unsent means that no connection was made, so nothing can have been applied.
	unsent bool
	// misdirected means that, at the start of a run, the URL is the likely cause.
	misdirected bool
	cure        string
}

var errHugeReply = errors.New("the reply is larger than 4 MiB")

// attempt sends req once. It returns a reply, a fault, or both.
func (c *Client) attempt(ctx context.Context, req *request) (*reply, *fault) {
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
	var flt *fault
	switch {
	case err != nil:
		flt = c.transportFault(ctx, err, secrets, connected.Load())
	case rep.status >= 500 || rep.status == http.StatusRequestTimeout:
		flt = &fault{text: rep.describe()}
	case rep.succeeded() && !rep.isJSON:
		flt = &fault{text: rep.describe() + " with a body that is not the API's JSON", misdirected: true, cure: cureURL}
	}
	c.logAttempt(ctx, req, rep, flt, time.Since(start))
	return rep, flt
}

func (c *Client) exchange(ctx context.Context, req *request, secrets secrets) (*reply, error) {
	out, err := http.NewRequestWithContext(ctx, req.method, c.cfg.BaseURL+req.path, bytes.NewReader(req.body))
	if err != nil {
		return nil, err
	}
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
	resp, err := c.transport.RoundTrip(out)
	if err != nil {
		return nil, err
	}
	defer func() { _ = resp.Body.Close() }()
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

func (c *Client) transportFault(ctx context.Context, err error, secrets secrets, connected bool) *fault {
	flt := &fault{text: secrets.scrub(err.Error()), unsent: !connected, misdirected: !connected, cure: cureURL}
	if ctx.Err() != nil {
		flt.text = fmt.Sprintf("no reply within %s", c.cfg.Timeout)
	} else if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		flt.text = "the connection closed before the reply was complete"
	} else if strings.Contains(err.Error(), "malformed HTTP") {
		flt.text, flt.misdirected = "the reply is not HTTP", true
	} else if _, ok := errors.AsType[tls.RecordHeaderError](err); ok {
		flt.text = "the server does not speak https on this port"
	} else if _, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		flt.cure = "check the host in --url; for a private certificate authority, install its certificate or, on Linux, set SSL_CERT_FILE"
	}
	return flt
}

func (c *Client) logAttempt(ctx context.Context, req *request, rep *reply, flt *fault, took time.Duration) {
	if !c.cfg.Logger.Enabled(ctx, slog.LevelDebug) {
		return
	}
	attrs := []slog.Attr{slog.String("method", req.method), slog.String("route", req.route), slog.Duration("took", took.Round(100*time.Microsecond))}
	if rep != nil {
		attrs = append(attrs, slog.Int("status", rep.httpStatus))
		if rep.code != "" {
			attrs = append(attrs, slog.String("code", rep.code))
		}
	}
	if flt != nil {
		attrs = append(attrs, slog.String("fault", flt.text))
	}
	c.cfg.Logger.LogAttrs(ctx, slog.LevelDebug, "request", attrs...)
}
