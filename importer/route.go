package importer

import (
	"net/http"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/internal/problem"
)

// tokenRoutes is what a run learns of the routes that set and end tokens. With the id
// in the path, one refusal cannot tell a missing route from a missing user, or from
// an id that a proxy changes.
type tokenRoutes struct {
	worked  [decide.Revoke + 1]atomic.Bool
	missing atomic.Pointer[imkit.Failure] // the route that sets
	// trial is held by the one user at a time who may lose the old tokens before any
	// new one has been set.
	trial sync.Mutex
}

// review notes what came of a write. It turns err into one that stops the run where
// creating, the only other way to set a token, does not work either.
func (r *tokenRoutes) review(t *task, call decide.Call, err error) error {
	refusal, refused := imkit.Refusal(err)
	switch t.unrouted = (unrouted{}); {
	case err == nil:
		r.worked[call].Store(true)
	case refused && refusal.NoRoute:
		t.unrouted = unrouted{call, refusal}
	case refused && refusal.Code == problem.UserExists && r.missing.Load() != nil:
		return r.missing.Load().RouteError()
	}
	return err
}

// unrouted is a call that was answered as a missing route would be.
type unrouted struct {
	call    decide.Call
	failure *imkit.Failure
}

// mangledByProxies are the characters that a proxy may decode or cut a path at.
const mangledByProxies = `/\%?#;+ `

// areAtFault takes a task whose user exists.
func (r *tokenRoutes) areAtFault(t *task) bool {
	u := t.unrouted
	return u.failure != nil && !r.worked[u.call].Load() &&
		(u.failure.Status == http.StatusMethodNotAllowed || !strings.ContainsAny(t.result.ID, mangledByProxies))
}

func (r *tokenRoutes) canSet() bool {
	return r.worked[decide.SetToken].Load() || r.missing.Load() != nil && r.worked[decide.Create].Load()
}

// awaitTurn comes before a user's old tokens are ended to make room for a new one.
func (r *tokenRoutes) awaitTurn() (done func()) {
	if r.trial.Lock(); r.canSet() {
		r.trial.Unlock()
		return func() {}
	}
	return r.trial.Unlock
}
