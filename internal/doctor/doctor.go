// Package doctor examines a server: whether we can reach and use it, and which of the
// vendor's descriptions it follows. No finding holds a key, a token or a real user's id.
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
	// revokeRequests of them are kept back for each probe user's last revocation.
	revokeRequests = 3
	// patience is enough to wait for one rate window.
	patience = 70 * time.Second
)

// Config says what to examine.
type Config struct {
	BaseURL   string // from [imkit.ParseBaseURL]
	APIKey    string
	ClientKey string // may be empty
	Timeout   time.Duration
	// Write allows the checks that change the probe users.
	Write bool
	// Rate is the requests a second of a real run, and Concurrency its requests in flight.
	Rate        float64
	Concurrency int
	Logger      *slog.Logger

	rootCAs *x509.CertPool // set in tests
	backoff time.Duration
}

// Level is how a check came out.
type Level string

// Only Failed makes a server unsafe.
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
	// Complete means that every check was tried, so that Flags lacks nothing.
	Complete bool
	// Flags are those that a run needs on this server.
	Flags    []string
	Requests int
}

// exam is one examination.
type exam struct {
	Config
	Verdict
	client *imkit.Client
	report func(Finding)

	connection connection
	// lookupFault is why look-ups cannot be trusted, if they cannot.
	lookupFault error
	// noLogin is why tokens cannot be tried, if they cannot.
	noLogin string
}

// Run reports each finding as it is made. Its only error is the context's cause, and
// it revokes the probe users' tokens even then.
func Run(ctx context.Context, cfg Config, report func(Finding)) (Verdict, error) {
	e := &exam{Config: cfg, Verdict: Verdict{Safe: true, Complete: cfg.Write}, report: report}
	e.client = e.newClient(MaxRequests - len(ProbeIDs)*revokeRequests)
	if e.checkAccess(ctx) && cfg.Write {
		e.checkWrites(ctx)
	}
	e.closeClient(e.client)
	return e.Verdict, context.Cause(ctx)
}

func (e *exam) newClient(maxRequests int) *imkit.Client {
	return imkit.New(imkit.Config{
		BaseURL: e.BaseURL, APIKey: e.APIKey, ClientKey: e.ClientKey, Rate: e.Rate, Concurrency: 1,
		Timeout: e.Timeout, GiveUpAfter: patience, Logger: e.Logger,
		MaxRequests: maxRequests, Observe: e.connection.observe, RootCAs: e.rootCAs, Backoff: e.backoff,
	})
}

func (e *exam) closeClient(client *imkit.Client) {
	requests, _ := client.Counts()
	e.Requests += requests
	client.Close()
}

func (e *exam) add(f Finding) {
	e.Safe = e.Safe && f.Level != Failed
	e.Complete = e.Complete && f.Level != NotTried
	e.report(f)
}

func (e *exam) ok(check, text string)         { e.add(Finding{OK, check, text, ""}) }
func (e *exam) notTried(check, why string)    { e.add(Finding{NotTried, check, why, ""}) }
func (e *exam) warn(check, text, hint string) { e.add(Finding{Warning, check, text, hint}) }

// fail reports err, unless it only says that we were interrupted.
func (e *exam) fail(ctx context.Context, check string, err error) {
	if ctx.Err() == nil {
		e.add(Finding{Failed, check, err.Error(), problem.Hint(err)})
	}
}

// endsExam reports whether every later request would meet err too.
func endsExam(err error) bool {
	_, own := errors.AsType[*imkit.Failure](err)
	return err != nil && !own && !errors.Is(err, errCheck) &&
		!errors.Is(err, imkit.ErrNoRoute) && !errors.Is(err, imkit.ErrNoLookup) && !errors.Is(err, imkit.ErrClientKey)
}

// errCheck is the kind of error for a server that answers, but not as it should.
var errCheck = errors.New("a check failed")

func checkFailed(cause, cure string) error {
	return &problem.Error{Kind: errCheck, Cause: cause, Cure: cure}
}
