// Package send makes a run's calls, and turns what comes back into replies for package decide.
//
// It starts no goroutine, and knows nothing of order, queues or the report. The caller says
// which user's turn it is.
package send

import (
	"cmp"
	"context"
	"sync/atomic"
	"time"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/internal/state"
	"github.com/imkit-import/imkit-import/report"
	"github.com/imkit-import/imkit-import/source"
)

// Config is what one run's calls need.
type Config struct {
	Client *imkit.Client
	State  *state.Store
	Counts *Counts
	APIKey string

	OnlyPlans     bool // count the writes and logins, and make none
	NoLookup      bool // the server cannot list users
	Concurrency   int
	RatePerMinute float64
	LookupLife    time.Duration // 0 means the default

	// StopOn ends the run, unless the error is nil. AbortOn also ends Grace.
	StopOn, AbortOn func(error)
	// Grace outlasts a stop, for a user whose old tokens have just been ended.
	Grace context.Context
}

// Counts is what the calls have shown so far.
type Counts struct {
	Planned, Verified atomic.Int64
	// NewKey means that the API key is new, and that the server has named no app.
	NewKey atomic.Bool
}

// Sender is safe for concurrent use once [Sender.CheckKey] and [Sender.PrepareLogins] have returned.
type Sender struct {
	cfg      Config
	server   writer
	app      *appGuard
	breaker  *revokeBreaker
	verifier *Verifier
	sample   *sample
	routes   tokenRoutes
}

// New makes no request.
func New(cfg Config) *Sender {
	s := &Sender{cfg: cfg, server: cfg.Client, breaker: newRevokeBreaker(cfg.Concurrency)}
	if cfg.OnlyPlans {
		s.server = countingWriter{&cfg.Counts.Planned}
	}
	s.app = &appGuard{client: cfg.Client, state: cfg.State}
	s.verifier = &Verifier{server: s.server}
	return s
}

// Work is one user's calls, and what is kept between them. One goroutine at a time may use it.
type Work struct {
	User decide.User
	Row  *source.Row
	// Result gets the attempts and the last status.
	Result *report.Result
	// BeforeRows means that the user's own row is not at hand yet.
	BeforeRows bool

	lookup        *sharedLookup
	answerExpires time.Time // of the look-up that the user has acted on
	routeRefusal  routeRefusal
	sampled       bool // the token is to be verified
	triedLogin    bool
}

// count notes a write's cost in the result.
func (w *Work) count(receipt imkit.Receipt) {
	w.Result.Attempts += receipt.Attempts
	w.Result.HTTPStatus = cmp.Or(receipt.Status, w.Result.HTTPStatus)
}
