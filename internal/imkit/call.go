package imkit

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/imkit-import/imkit-import/internal/pace"
	"github.com/imkit-import/imkit-import/internal/problem"
)

// request describes one call. It may be sent several times.
type request struct {
	method string
	route  string // the path without any user's text, which is safe to log
	path   string
	// query is nil for a write. A read puts unique into it, so that no cache has an old
	// answer for its URL: some ignore what the headers ask.
	query func(unique string) string
	body  []byte
	// tokens are those of the users that the call is about. They are hidden if the reply repeats them.
	tokens []string
	// asUser makes the call a login. It sends the client key and the only entry of tokens,
	// in place of the API key.
	asUser bool
	// notAfter, if set, is the latest time to send the request. It no longer applies once
	// an attempt may have been applied.
	notAfter time.Time
	// confirm checks a reply that claims success. It returns nil if the body proves it.
	confirm func(*replyBody) *Failure
}

// target is the path and the query. It differs for each attempt of a read.
func (r *request) target() string {
	if r.query == nil {
		return r.path
	}
	return r.path + "?" + r.query("imkit-import-"+rand.Text())
}

// name is the method and the route.
func (r *request) name() string { return r.method + " " + r.route }

func (r *request) kind() pace.Kind {
	if r.method == http.MethodGet {
		return pace.Read
	}
	return pace.Write
}

// call carries every request. It paces, sends and retries req until the server has
// said yes or no, or until there is reason to give up.
func (c *Client) call(ctx context.Context, req *request) (*replyBody, Receipt, error) {
	state := &callState{client: c, req: req}
	send := func() (pace.Result, error) { return state.send(ctx) }
	probe := func() (pace.Result, error) { return state.probe(ctx) }
	err := c.pacer.Do(ctx, req.kind(), send, probe)
	if err == nil && state.last.isRefusedInBetween() && c.gatewayFails(ctx, req.name()) {
		err = c.pacer.Do(ctx, req.kind(), send, probe)
	}
	if err != nil {
		return nil, state.receipt, state.explainGivingUp(err)
	}

	rep := state.last.reply
	if !rep.succeeded() {
		state.receipt.NoUser = rep.code == codeClientNotFound
		return nil, state.receipt, c.refusalError(req, rep)
	}
	if failure := req.confirm(rep.body); failure != nil {
		failure.Status = rep.status
		if !failure.Definite && req.kind() == pace.Write {
			state.receipt.Uncertain = true
		}
		return nil, state.receipt, failure
	}
	if app := rep.body.appID(); app != "" && !req.asUser {
		c.appID.Store(&app)
	}
	return rep.body, state.receipt, nil
}

// callState is what the attempts of one call have shown so far.
type callState struct {
	client  *Client
	req     *request
	receipt Receipt
	last    attempt
	faults  int
}

// send makes one attempt and records it.
func (s *callState) send(ctx context.Context) (pace.Result, error) {
	isLate := !s.req.notAfter.IsZero() && time.Now().After(s.req.notAfter)
	if isLate && !s.receipt.Uncertain {
		return pace.Result{}, ErrTooLate
	}
	if err := s.checkMaxRequests(); err != nil {
		return pace.Result{}, err
	}

	s.last = s.client.try(ctx, s.req)
	wasSent := s.last.Outcome != pace.NotSent
	if wasSent {
		s.receipt.Attempts++
	}
	if s.last.reply != nil {
		s.receipt.Status = s.last.reply.httpStatus
	}
	if s.last.Outcome.IsFault() {
		s.faults++
		if wasSent && s.req.kind() == pace.Write && !s.last.isRefusedInBetween() {
			s.receipt.Uncertain = true
		}
	}
	return s.last.Result, nil
}

// probe makes a harmless look-up, to learn whether the server is up. It does not count as
// an attempt of the call.
func (s *callState) probe(ctx context.Context) (pace.Result, error) {
	if err := s.checkMaxRequests(); err != nil {
		return pace.Result{}, err
	}
	return s.client.try(ctx, lookupRequest([]string{harmlessID})).Result, nil
}

func (s *callState) checkMaxRequests() error {
	limit := s.client.cfg.MaxRequests
	if limit == 0 || int(s.client.requests.Load()) < limit {
		return nil
	}
	cause := "too many requests have failed: " + cmp.Or(s.last.Reason, "none are left")
	return problem.New(cause, "run the same command again when the server is stable")
}

// explainGivingUp turns the pacer's reason for giving up into an error for the user.
func (s *callState) explainGivingUp(err error) error {
	cfg, last := s.client.cfg, s.last
	switch {
	case errors.Is(err, pace.ErrUnreachable), errors.Is(err, pace.ErrOutage) && last.stoppedAtProxy:
		return problem.New(fmt.Sprintf("cannot use %s: %s", cfg.BaseURL, last.Reason), last.cure)
	case errors.Is(err, pace.ErrOutage):
		cause := fmt.Sprintf("the server has been failing for more than %s: %s", cfg.GiveUpAfter, last.Reason)
		return problem.New(cause, "run the same command again when the server is back, or wait longer with --give-up-after")
	case errors.Is(err, pace.ErrThrottled):
		cause := fmt.Sprintf("the server is throttling this key for longer than %s (%s)", cfg.GiveUpAfter, last.reply.describe())
		return problem.New(cause, "find what else is spending this key's requests, or wait longer with --give-up-after")
	case errors.Is(err, pace.ErrCallFails) && last.isRefusedInBetween():
		return s.client.refusal(s.req, last.reply)
	case errors.Is(err, pace.ErrCallFails):
		failure := &Failure{
			Code:    problem.ServerError,
			Message: fmt.Sprintf("%d attempts failed, the last with: %s", s.faults, last.Reason),
		}
		if last.reply != nil {
			failure.Status = last.reply.status
			failure.Code = cmp.Or(problem.Code(last.reply.code), problem.ServerError)
		}
		return failure
	}
	return err
}

// refusalError returns the error for a reply that says no. A redirect or a refused key
// stops the run. Any other refusal is a [*Failure] of this call alone.
func (c *Client) refusalError(req *request, rep *reply) error {
	switch {
	case rep.status < http.StatusBadRequest:
		return c.redirectError(req, rep)
	case rep.isRefusedInBetween() && c.mayLackCertificate() && !rep.saysNoRoute():
		return problem.New(causeCertificate+" ("+rep.describe()+")", cureLocalProxy)
	case rep.isRefusedInBetween() && rep.wantsLogin:
		return problem.New("a gateway in front of the server asks for a login of its own, such as Basic authentication ("+rep.describe()+")", cureLocalProxy)
	case req.asUser && rep.refusesClientKey():
		return c.keyError(rep, ErrClientKey, "set IMKIT_CLIENT_KEY to this app's client key")
	case !req.asUser && rep.refusesAPIKey():
		return c.keyError(rep, ErrAPIKey, "set IMKIT_API_KEY or --api-key-file to this app's API key, not its client key")
	}
	return c.refusal(req, rep)
}

// refusal is the failure of one call that a reply says no to.
func (c *Client) refusal(req *request, rep *reply) *Failure {
	failure := &Failure{
		Status:   rep.status,
		Code:     cmp.Or(problem.Code(rep.code), problem.Refused),
		Message:  cmp.Or(rep.message, rep.describe()),
		Definite: true,
		NoRoute:  rep.saysNoRoute() && !c.routes.hasWorked(req.name()),
		route:    req.name(),
	}
	if rep.status == http.StatusForbidden {
		failure.Message += "; " + c.proxy.cureForbidden()
	}
	return failure
}

func (c *Client) keyError(rep *reply, kind error, cure string) error {
	if rep.status == http.StatusForbidden {
		cure += "; also " + c.proxy.cureForbidden()
	}
	return &problem.Error{Kind: kind, Cause: fmt.Sprintf("%v (%s)", kind, rep.describe()), Cure: cure}
}
