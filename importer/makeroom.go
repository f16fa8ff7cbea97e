package importer

import (
	"context"
	"crypto/rand"
	"sync"
	"sync/atomic"
	"time"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/internal/imkit"
)

// throwawayLife is how long a token that is set only as a test could work.
const throwawayLife = 10 * time.Minute

// roomGate lets only one user lose the old tokens, to make room for a new one, before
// the run has seen that it can set one. Until then, users pass it one at a time: the first
// holds it until the new token has been tried, and each later one must pass a test first.
type roomGate struct {
	turn sync.Mutex
	// owner is the task that holds turn beyond its call, until it has its new token.
	owner          atomic.Pointer[task]
	firstHasPassed bool // the first user's tokens may have been ended; guarded by turn
}

// acquire waits for t's turn. A task that comes back gives up the turn that it still has.
func (g *roomGate) acquire(t *task) {
	g.release(t)
	g.turn.Lock()
	g.owner.Store(t)
}

// release ends t's turn, if it has one.
func (g *roomGate) release(t *task) {
	if g.owner.CompareAndSwap(t, nil) {
		g.turn.Unlock()
	}
}

// makeRoom ends the tokens of a user who is to get another. The caller must release the
// gate when the task has made its calls.
func (c *caller) makeRoom(ctx context.Context, t *task, user imkit.User) decide.Reply {
	c.gate.acquire(t)
	switch {
	case c.routes.canSet.Load():
		c.gate.release(t)
		return c.revoke(ctx, t)
	case !c.gate.firstHasPassed: // This user keeps the turn.
		reply := c.revoke(ctx, t)
		c.gate.firstHasPassed = reply.Answer == decide.OK || reply.Uncertain
		return reply
	}

	test := c.trySetting(ctx, t, user)
	c.gate.release(t)
	switch test.Answer {
	case decide.OK:
		reply := c.revoke(c.grace, t)
		reply.Uncertain = reply.Answer != decide.OK // The test has changed the user's tokens.
		return reply
	case decide.NotFound:
		return decide.Reply{Answer: decide.Gone}
	default:
		return test
	}
}

// trySetting sets a token for a user whose tokens are about to be ended. It uses a
// throwaway if the row's own token is not at hand, or may still be another user's.
func (c *caller) trySetting(ctx context.Context, t *task, user imkit.User) decide.Reply {
	if user.Token != "" {
		reply := c.setEitherWay(ctx, t, user)
		if reply.Answer != decide.TokenTaken || !t.user.MayWait() {
			return reply
		}
	}
	user.Token, user.Expires = rand.Text(), time.Now().Add(throwawayLife).Truncate(time.Second)
	return c.setEitherWay(ctx, t, user)
}

// setEitherWay sets a token by its own route, or if that is missing, by creating the
// user again. It answers NotFound only if there is no such user.
func (c *caller) setEitherWay(ctx context.Context, t *task, user imkit.User) decide.Reply {
	reply := c.setToken(ctx, t, user)
	if t.routeRefusal.failure != nil {
		refusal := reply
		refusal.Answer = decide.Failed
		reply = c.recheck(ctx, t)
		if reply.Answer == decide.OK {
			return refusal
		}
	}
	if reply.Answer != decide.NoRoute {
		return reply
	}
	reply = c.create(ctx, t, user)
	if reply.Answer == decide.OK && !c.finder.off { // Without a look-up, the user may be new.
		c.routes.canSet.Store(true)
	}
	return reply
}
