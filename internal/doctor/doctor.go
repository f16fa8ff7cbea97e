// Package doctor examines a server: whether we can reach and use it, and which of the
// vendor's descriptions it follows. No finding contains a key, a token or a real user's id.
package doctor

import (
	"context"
	"crypto/x509"
	"errors"
	"log/slog"
	"time"

	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/internal/problem"
)

const (
	// MaxRequests is the most that one examination sends, retries included.
	MaxRequests = 40
	// revokeRequests is how many of them are kept back to revoke each probe user's tokens.
	revokeRequests = 3
	// giveUpAfter is long enough to wait out one minute of throttling.
	giveUpAfter = 70 * time.Second
)

// Config says what to examine.
type Config struct {
	BaseURL   string // from [imkit.ParseBaseURL]
	APIKey    string
	ClientKey string // may be empty
	Timeout   time.Duration
	// Write allows the checks that write. They change only the probe users, in [ProbeIDs].
	Write bool
	// ProbeSet chooses the probe users, from 1 up. Some checks need users who do not exist yet.
	ProbeSet int
	// Rate is the requests a second of a real run, and Concurrency its requests in flight.
	Rate        float64
	Concurrency int
	Logger      *slog.Logger

	// Only tests set these.
	rootCAs *x509.CertPool
	backoff time.Duration
}

// Level is how a check came out.
type Level string

// Of these levels, only Failed makes a server unsafe.
const (
	OK       Level = "ok"
	Warning  Level = "warning"
	Failed   Level = "FAILED"
	NotTried Level = "not tried"
)

// Finding is the result of one check.
type Finding struct {
	Level       Level
	Check, Text string
	Hint        string // may be empty
}

// Verdict sums the findings up.
type Verdict struct {
	// Safe means that no check failed.
	Safe bool
	// Complete means that Flags lacks nothing. Every check was tried, apart from those
	// that need a new probe user, which never add a flag.
	Complete bool
	// Flags are those that a run needs on this server.
	Flags    []string
	Requests int
	// Checks is the number of findings, and Untried the number of those at [NotTried].
	Checks, Untried int
}

// exam is one examination.
type exam struct {
	Config
	Verdict
	client *imkit.Client
	report func(Finding)

	connection connection
	// lookupErr is why look-ups cannot be trusted, or nil if they can.
	lookupErr error
	// whyNoLogin is why no check can log in with a token, or "" if checks can.
	whyNoLogin string
}

// Run reports each finding as it is made. Its only error is the context's cause, and
// it revokes the probe users' tokens even then.
func Run(ctx context.Context, cfg Config, report func(Finding)) (Verdict, error) {
	e := &exam{Config: cfg, Verdict: Verdict{Safe: true, Complete: cfg.Write}, report: report}
	e.client = e.newClient(MaxRequests - probeUsers*revokeRequests)
	canGoOn := e.checkAccess(ctx)
	if canGoOn && cfg.Write {
		e.checkWrites(ctx)
	}
	e.closeClient(e.client)
	return e.Verdict, context.Cause(ctx)
}

func (e *exam) newClient(maxRequests int) *imkit.Client {
	return imkit.New(imkit.Config{
		BaseURL:     e.BaseURL,
		APIKey:      e.APIKey,
		ClientKey:   e.ClientKey,
		Rate:        e.Rate,
		Concurrency: 1,
		Timeout:     e.Timeout,
		GiveUpAfter: giveUpAfter,
		Logger:      e.Logger,
		Backoff:     e.backoff,
		MaxRequests: maxRequests,
		// A check is there to see what is refused, and has no requests to spare.
		BelievesGateway: true,
		Observe:         e.connection.observe,
		RootCAs:         e.rootCAs,
	})
}

// closeClient also adds the client's requests to the verdict.
func (e *exam) closeClient(client *imkit.Client) {
	requests, _ := client.Counts()
	e.Requests += requests
	client.Close()
}

func (e *exam) add(f Finding) {
	if f.Level == Failed {
		e.Safe = false
	}
	if f.Level == NotTried {
		e.Untried++
	}
	e.Checks++
	e.report(f)
}

func (e *exam) ok(check, text string)         { e.add(Finding{OK, check, text, ""}) }
func (e *exam) warn(check, text, hint string) { e.add(Finding{Warning, check, text, hint}) }

func (e *exam) notTried(check, why string) {
	e.Complete = false
	e.add(Finding{NotTried, check, why, ""})
}

// fail reports err, unless it only says that we were interrupted.
func (e *exam) fail(ctx context.Context, check string, err error) {
	if ctx.Err() == nil {
		e.add(Finding{Failed, check, err.Error(), problem.Hint(err)})
	}
}

// endsExam reports whether err would make every later request fail too.
func endsExam(err error) bool {
	switch {
	case err == nil, isCallFailure(err), errors.Is(err, errCheck):
		return false
	case errors.Is(err, imkit.ErrNoRoute), errors.Is(err, imkit.ErrNoLookup), errors.Is(err, imkit.ErrClientKey):
		return false // These affect only one kind of call.
	}
	return true
}

// isCallFailure reports whether err concerns one call alone.
func isCallFailure(err error) bool {
	_, ok := errors.AsType[*imkit.Failure](err)
	return ok
}

// isRefusal reports whether the server answered the call with a clear no.
func isRefusal(err error) bool {
	_, ok := imkit.Refusal(err)
	return ok
}

// errCheck is the kind of error for a server that answers, but not as it should.
var errCheck = errors.New("a check failed")

func checkFailed(cause, cure string) error {
	return &problem.Error{Kind: errCheck, Cause: cause, Cure: cure}
}
