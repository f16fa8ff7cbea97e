// Package sandbox is a stand-in for an IMKIT server, written from the vendor's
// documentation. It shares no code with the client, so it cannot share its mistakes.
package sandbox

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"
)

// The keys that a sandbox accepts by default.
const (
	APIKey    = "sandbox-api-key"
	ClientKey = "sandbox-client-key"
)

// Dialect is one of the three servers that the documentation describes.
type Dialect string

const (
	// Conflict refuses to create a user twice, and answers most calls with a plain object.
	Conflict Dialect = "conflict"
	// Upsert overwrites a user that exists, and wraps its replies in {"RC","RM","result"}.
	Upsert Dialect = "upsert"
	// Bind also overwrites, but adds each token to those that the user has, lets two
	// users hold one token, and gives its errors no code.
	Bind Dialect = "bind"
)

// Dialects has every dialect.
var Dialects = []Dialect{Conflict, Upsert, Bind}

// Config describes a sandbox. The zero value is the conflict dialect with no limit.
type Config struct {
	Dialect Dialect
	// APIKey, if set, replaces the default key.
	APIKey string
	// AppID is the app's name. The bind dialect shows it when it creates or logs in a user.
	AppID string
	// ListsAppID makes look-ups show AppID too, in any dialect.
	ListsAppID bool
	// Limit is the number of admin and login requests allowed in any Window; 0 means no limit.
	Limit  int
	Window time.Duration
	// Latency is how long each request waits before it is served.
	Latency time.Duration
	// PageSize cuts listings short, if it is not 0.
	PageSize int
	Faults   Faults
}

// Counts are the numbers of requests that the server has received.
type Counts struct {
	Requests  int
	Writes    int // requests that are not GET, whatever came of them
	Throttled int
}

// Server is an [http.Handler].
type Server struct {
	cfg    Config
	routes *http.ServeMux
	dice   *dice
	apiKey atomic.Pointer[string]

	mu       sync.Mutex
	db       database
	arrivals []time.Time // of the requests that still count against the limit
	counts   Counts
}

// New returns an empty server.
func New(cfg Config) *Server {
	cfg.Dialect = cmp.Or(cfg.Dialect, Conflict)
	cfg.AppID = cmp.Or(cfg.AppID, "sandbox")
	s := &Server{cfg: cfg, routes: http.NewServeMux(), dice: newDice(cfg.Faults.Seed), db: newDatabase()}
	s.SetAPIKey(cmp.Or(cfg.APIKey, APIKey))
	s.addRoutes()
	return s
}

// Listen serves h on a loopback address until stop is called.
func Listen(address string, h http.Handler) (url string, stop func(), err error) {
	host, port, err := net.SplitHostPort(address)
	if err != nil {
		return "", nil, fmt.Errorf("%q is not of the form host:port", address)
	}
	if host == "localhost" || host == "" {
		host = "127.0.0.1"
	}
	if ip, err := netip.ParseAddr(host); err != nil || !ip.IsLoopback() {
		return "", nil, errors.New("the sandbox has a public key, so it listens on loopback only")
	}
	listener, err := net.Listen("tcp", net.JoinHostPort(host, port))
	if err != nil {
		return "", nil, err
	}
	server := &http.Server{Handler: h, ReadHeaderTimeout: 10 * time.Second}
	go func() { _ = server.Serve(listener) }()
	stop = func() { _ = server.Close() }
	return "http://" + listener.Addr().String(), stop, nil
}

func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	admitted := s.admit(r.Method != http.MethodGet)
	time.Sleep(s.cfg.Latency)
	if !admitted {
		s.throttle(w, s.cfg.Window, WaitInBody)
		return
	}
	s.serveWithFaults(w, r)
}

// admit counts a request, and reports whether it is within the limit. The vendor does not
// say whether the window is fixed or sliding. This one slides, which is stricter.
func (s *Server) admit(isWrite bool) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.counts.Requests++
	if isWrite {
		s.counts.Writes++
	}
	if s.cfg.Limit == 0 {
		return true
	}
	now := time.Now()
	for len(s.arrivals) > 0 && now.Sub(s.arrivals[0]) >= s.cfg.Window {
		s.arrivals = s.arrivals[1:]
	}
	if len(s.arrivals) >= s.cfg.Limit {
		return false
	}
	s.arrivals = append(s.arrivals, now)
	return true
}

// Counts returns the totals so far.
func (s *Server) Counts() Counts {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.counts
}

// SetAPIKey replaces the key that the server accepts, as when it is rotated.
func (s *Server) SetAPIKey(key string) { s.apiKey.Store(&key) }
