package importer

import (
	"context"
	"crypto/rand"
	"errors"
	"net/http"
	"time"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/internal/problem"
)

// throwawayLife is how long a token that is set only as a test could work.
const throwawayLife = 10 * time.Minute

// caller makes the calls that are about one user, and turns what comes back into a reply.
type caller struct {
	server   writer
	finder   *finder
	verifier *verifier
	sample   *sample
	app      *appGuard
	counts   *counts
	stopOn   func(error)
	routes   tokenRoutes
	// grace outlasts a stop, for a user whose old tokens have just been ended.
	grace context.Context
}

func (c *caller) call(ctx context.Context, t *task, call decide.Call) decide.Reply {
	if t.user.Lockout() == decide.LockedOut {
		ctx = c.grace
	}
	user := imkit.User{Profile: t.user.Profile(), Token: t.row.Token, Expires: t.row.Expires}
	if t.ending != nil && t.user.WritesToken() { // The holder's own row is not at hand yet.
		user.Token, user.Expires = rand.Text(), time.Now().Add(throwawayLife).Truncate(time.Second)
	}
	switch call {
	case decide.LookUp:
		return c.finder.find(ctx, t)
	case decide.Recheck:
		return c.recheck(ctx, t)
	case decide.Login:
		return c.login(ctx, t, user)
	case decide.Create:
		return c.create(ctx, t, user)
	case decide.SetToken:
		return c.setToken(ctx, t, user)
	default: // Revoke. The workers deal with SetProfile and Wait themselves.
		return c.revoke(ctx, t)
	}
}

func (c *caller) create(ctx context.Context, t *task, user imkit.User) decide.Reply {
	var notAfter time.Time
	if t.user.NeedsFreshLookUp() {
		notAfter = t.answerExpires
		if time.Now().After(notAfter) {
			return decide.Reply{Answer: decide.TooLate}
		}
	}
	receipt, err := c.server.Create(ctx, user, notAfter)
	return c.replyToWrite(t, decide.Create, receipt, err)
}

func (c *caller) setToken(ctx context.Context, t *task, user imkit.User) decide.Reply {
	if c.routes.setIsMissing.Load() != nil {
		return decide.Reply{Answer: decide.NoRoute}
	}
	onServer, receipt, err := c.server.SetToken(ctx, user)
	reply := c.replyToWrite(t, decide.SetToken, receipt, err)
	reply.Profile = onServer
	return reply
}

func (c *caller) revoke(ctx context.Context, t *task) decide.Reply {
	if missing := c.routes.revokeIsMissing.Load(); missing != nil {
		return decide.Reply{Answer: decide.Failed, Code: missing.Code, Message: missing.RouteError().Error()}
	}
	receipt, err := c.server.Revoke(ctx, t.result.ID)
	return c.replyToWrite(t, decide.Revoke, receipt, err)
}

// replyToWrite also learns what the reply shows of the app and of the token routes.
func (c *caller) replyToWrite(t *task, call decide.Call, receipt imkit.Receipt, err error) decide.Reply {
	t.count(receipt)
	if wrongApp := c.app.checkAfterWrite(); wrongApp != nil {
		// The reply says nothing of the user in the right app.
		err, receipt.Uncertain = wrongApp, receipt.Attempts > 0
		c.counts.newKey.Store(false)
	}
	err = c.routes.note(t, call, err)
	reply := replyTo(err, c.stopOn)
	reply.Uncertain = receipt.Uncertain
	if receipt.NoUser && reply.Answer != decide.Stopped {
		reply.Answer = decide.Gone
	}
	return reply
}

func (c *caller) login(ctx context.Context, t *task, user imkit.User) decide.Reply {
	if !c.sample.has(t) {
		return decide.Reply{Answer: decide.OK}
	}
	t.triedLogin = true
	receipt, err := c.verifier.login(ctx, user)
	reply := replyTo(err, c.stopOn)
	if err == nil {
		c.counts.verified.Add(1)
	} else if reply.Answer != decide.Stopped {
		t.result.HTTPStatus = receipt.Status
	}
	return reply
}

// recheck looks a user up after an unclear refusal. If the user exists, that may show
// that the route of the refused call is missing.
func (c *caller) recheck(ctx context.Context, t *task) decide.Reply {
	reply := c.finder.findAlone(ctx, t)
	if reply.Answer != decide.OK || !t.routeRefusal.showsMissingRoute(t.result.ID) {
		return reply
	}
	if t.routeRefusal.call == decide.Revoke {
		c.routes.revokeIsMissing.Store(t.routeRefusal.failure)
		return reply
	}
	c.routes.setIsMissing.Store(t.routeRefusal.failure)
	return decide.Reply{Answer: decide.NoRoute}
}

// replyTo turns a call's error into a reply. An error that is not about that call alone
// stops the run.
func replyTo(err error, stopOn func(error)) decide.Reply {
	failure, failedAlone := errors.AsType[*imkit.Failure](err)
	switch {
	case err == nil:
		return decide.Reply{Answer: decide.OK}
	case errors.Is(err, imkit.ErrStale):
		return decide.Reply{Answer: decide.TooLate}
	case failedAlone:
		return decide.Reply{Answer: answerTo(failure), Code: failure.Code, Message: failure.Message}
	}
	stopOn(err)
	return decide.Reply{Answer: decide.Stopped}
}

func answerTo(failure *imkit.Failure) decide.Answer {
	switch {
	case !failure.Definite:
		return decide.Failed
	case failure.Code == problem.UserExists:
		return decide.Exists
	case failure.Code == problem.TokenConflict:
		return decide.TokenTaken
	case failure.NoRoute || failure.Status == http.StatusNotFound:
		return decide.NotFound
	case failure.Code == problem.Refused:
		return decide.Unclear
	}
	return decide.Failed
}
