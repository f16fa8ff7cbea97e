package importer

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"time"

	"github.com/imkit-import/imkit-import/importer/internal/app"
	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/importer/internal/verify"
	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/internal/problem"
)

// caller makes the calls that are one user's own, and words what comes back as a reply.
type caller struct {
	server   writer
	finder   *finder
	verifier *verify.Verifier
	ledger   *ledger
	app      *app.Guard
	grace    context.Context // for a user between two tokens
	route    tokenRoutes
}

func (c *caller) call(ctx context.Context, t *task, call decide.Call) decide.Reply {
	user := imkit.User{Profile: t.user.Profile(), Token: t.row.Token, Expires: t.row.Expires}
	var (
		onServer field.Profile
		receipt  imkit.Receipt
		err      error
	)
	if t.user.Lockout() == decide.LockedOut {
		ctx = c.grace
	}
	switch call {
	case decide.LookUp:
		return c.finder.find(ctx, t)
	case decide.Login:
		return c.login(ctx, t, user)
	case decide.Recheck:
		return c.recheck(ctx, t)
	case decide.Create:
		receipt, err = c.create(ctx, t, user)
	case decide.SetToken:
		if c.route.missing.Load() != nil {
			return decide.Reply{Answer: decide.NoRoute}
		}
		onServer, receipt, err = c.server.SetToken(ctx, user)
	default:
		receipt, err = c.server.Revoke(ctx, t.result.ID)
	}
	t.count(receipt)
	if otherApp := c.app.Check(true); otherApp != nil { // then nothing is known of the right app's user
		err, receipt.Uncertain = otherApp, receipt.Attempts > 0
		c.ledger.counts.newKey.Store(false)
	}
	reply := replyTo(c.route.review(t, call, err), c.ledger.stopOn)
	reply.Uncertain, reply.Profile = receipt.Uncertain, onServer
	return reply
}

func (c *caller) create(ctx context.Context, t *task, user imkit.User) (imkit.Receipt, error) {
	switch {
	case !t.user.NeedsFreshLookUp():
		return c.server.Create(ctx, user, time.Time{})
	case time.Now().After(t.askedUntil):
		return imkit.Receipt{}, imkit.ErrStale
	}
	return c.server.Create(ctx, user, t.askedUntil)
}

func (c *caller) login(ctx context.Context, t *task, user imkit.User) decide.Reply {
	if !c.ledger.isSampled(t) {
		return decide.Reply{Answer: decide.OK}
	}
	t.picked = false
	receipt, err := c.verifier.Login(ctx, user)
	reply := replyTo(err, c.ledger.stopOn)
	if err == nil {
		c.ledger.counts.verified.Add(1)
	} else if reply.Answer != decide.Stopped {
		t.result.HTTPStatus = receipt.Status
	}
	return reply
}

// recheck also settles what a missing route's refusal meant: if the user is there,
// and its id is plain, only the route can be at fault.
func (c *caller) recheck(ctx context.Context, t *task) decide.Reply {
	reply := c.finder.findAlone(ctx, t)
	if reply.Answer != decide.OK || !c.route.areAtFault(t) {
		return reply
	}
	if t.unrouted.call == decide.Revoke {
		return replyTo(t.unrouted.failure.RouteError(), c.ledger.stopOn)
	}
	c.route.missing.Store(t.unrouted.failure)
	return decide.Reply{Answer: decide.NoRoute}
}

// count notes a write's cost in the task's result.
func (t *task) count(receipt imkit.Receipt) {
	t.result.Attempts += receipt.Attempts
	t.result.HTTPStatus = cmp.Or(receipt.Status, t.result.HTTPStatus)
}

// replyTo stops the run on an error that is not about one call alone.
func replyTo(err error, stopOn func(error)) decide.Reply {
	if err == nil {
		return decide.Reply{Answer: decide.OK}
	} else if errors.Is(err, imkit.ErrStale) {
		return decide.Reply{Answer: decide.TooLate}
	}
	failure, own := errors.AsType[*imkit.Failure](err)
	if !own {
		stopOn(err)
		return decide.Reply{Answer: decide.Stopped}
	}
	reply := decide.Reply{Answer: decide.Failed, Code: failure.Code, Message: failure.Message}
	switch {
	case !failure.Definite:
	case failure.Code == problem.UserExists:
		reply.Answer = decide.Exists
	case failure.NoRoute || failure.Status == http.StatusNotFound:
		reply.Answer = decide.NotFound
	case failure.Code == problem.Refused:
		reply.Answer = decide.Unclear
	}
	return reply
}
