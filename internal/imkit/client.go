// Package imkit is the client for IMKIT's admin API. Every call goes through one
// request path, which paces, retries, and keeps secrets out of its errors.
//
// A call's error is a [*Failure] if it concerns that call alone. Any other error,
// such as the context's cause, means that no more calls should be made.
// Cancelling the context stops new requests; one in flight runs to its end.
package imkit

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"sync"
	"sync/atomic"
	"time"

	"github.com/imkit-import/imkit-import/internal/pace"
)

// VendorLimit is the number of requests that one key may make in a minute.
const VendorLimit = 1000

// connectTimeout is short so that a wrong host fails within seconds.
const connectTimeout = 5 * time.Second

const defaultBackoff = 250 * time.Millisecond

// Config describes a client. The fields from Backoff on are optional.
type Config struct {
	BaseURL     string // from [ParseBaseURL]
	APIKey      string
	ClientKey   string  // only Login needs it
	Rate        float64 // requests a second
	Concurrency int
	Timeout     time.Duration
	GiveUpAfter time.Duration
	Logger      *slog.Logger

	// Backoff is the first wait before a retry; 0 means the default.
	Backoff time.Duration
	// MaxRequests, if it is not 0, is the most requests that the client ever sends.
	MaxRequests int
	// BelievesGateway takes a refusal from something in between as the answer, and never as a fault.
	BelievesGateway bool
	// Observe, if it is not nil, sees each response before its body is read.
	Observe func(resp *http.Response, took time.Duration)
	// RootCAs replaces the system's certificate authorities if it is not nil.
	RootCAs *x509.CertPool
	// Proxy replaces [http.ProxyFromEnvironment] if it is not nil.
	Proxy func(*http.Request) (*url.URL, error)
	// Dial replaces TCP if it is not nil.
	Dial func(ctx context.Context, network, address string) (net.Conn, error)
}

// Client makes calls to one server. It is safe for concurrent use.
type Client struct {
	cfg        Config
	proxy      proxy
	transport  *http.Transport
	pacer      *pace.Pacer
	routes     *routeLog
	lookupSize lookupSize
	// plainURLHasTLS calls [Client.tryTLS] at most once.
	plainURLHasTLS func() bool

	requests, throttled    atomic.Int64
	appID                  atomic.Pointer[string]
	wasAskedForCertificate atomic.Bool
}

// New returns a client. It makes no request.
func New(cfg Config) *Client {
	if cfg.Dial == nil {
		cfg.Dial = (&net.Dialer{Timeout: connectTimeout}).DialContext
	}
	if cfg.Proxy == nil {
		cfg.Proxy = http.ProxyFromEnvironment
	}
	c := &Client{cfg: cfg, proxy: findProxy(cfg), routes: newRouteLog()}
	c.pacer = pace.New(pace.Config{
		Rate:        cfg.Rate,
		Concurrency: cfg.Concurrency,
		Backoff:     cmp.Or(cfg.Backoff, defaultBackoff),
		GiveUpAfter: cfg.GiveUpAfter,
		Logger:      cfg.Logger,
	})
	c.plainURLHasTLS = sync.OnceValue(c.tryTLS)
	c.lookupSize.capacity = fullCapacity(cfg.BaseURL)
	// A bare transport never follows a redirect. http.Client would forward the key,
	// and turn a POST into a GET that answers 200.
	c.transport = &http.Transport{
		Proxy:                  c.proxy.forRequest,
		OnProxyConnectResponse: c.proxy.checkTunnel,
		DialContext:            cfg.Dial,
		TLSClientConfig:        &tls.Config{MinVersion: tls.VersionTLS12, RootCAs: cfg.RootCAs, GetClientCertificate: c.noCertificate},
		TLSHandshakeTimeout:    connectTimeout,
		ForceAttemptHTTP2:      true,
		HTTP2:                  &http.HTTP2Config{SendPingTimeout: 15 * time.Second},
		MaxIdleConnsPerHost:    cfg.Concurrency,
		IdleConnTimeout:        90 * time.Second,
		MaxResponseHeaderBytes: 256 << 10,
	}
	return c
}

// Close drops the idle connections.
func (c *Client) Close() { c.transport.CloseIdleConnections() }

// Stalls signals each time a call starts to wait before a retry. See [pace.Pacer.Stalls].
func (c *Client) Stalls() <-chan struct{} { return c.pacer.Stalls() }

// AppID returns the appID of the latest admin reply that showed one, or "".
func (c *Client) AppID() string {
	if app := c.appID.Load(); app != nil {
		return *app
	}
	return ""
}

// Counts returns the number of requests sent so far, and of those answered 429.
func (c *Client) Counts() (requests, throttled int) {
	return int(c.requests.Load()), int(c.throttled.Load())
}
