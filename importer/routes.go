package importer

import (
	"net/http"
	"strings"
	"sync/atomic"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/internal/problem"
)

// tokenRoutes is what a run learns of the routes that set and end tokens. With the id
// in the path, one refusal cannot tell a missing route from a missing user, or from
// an id that a proxy changes.
type tokenRoutes struct {
	worked [decide.CallCount]atomic.Bool
	// setIsMissing holds the refusal that showed that the server has no route to set a token.
	setIsMissing atomic.Pointer[imkit.Failure]
	// revokeIsMissing is the same for the route that ends tokens. That does not stop the
	// run before its end, or no token would be renewed while there is a leaver.
	revokeIsMissing atomic.Pointer[imkit.Failure]
	// canSet means that this run has set the token of a user who existed.
	canSet atomic.Bool
}

// routeRefusal is a call that was answered as it would be if its route were missing.
type routeRefusal struct {
	call    decide.Call
	failure *imkit.Failure
}

// note learns from the outcome of a write, and returns err. If a token can be set neither
// by its own route nor by creating the user again, it returns an error that stops the run.
func (r *tokenRoutes) note(t *task, call decide.Call, err error) error {
	t.routeRefusal = routeRefusal{}
	refusal, refused := imkit.Refusal(err)
	switch {
	case err == nil:
		r.worked[call].Store(true)
		if call == decide.SetToken || call == decide.Create && t.user.ReplacesByCreating() {
			r.canSet.Store(true)
		}
	case refused && refusal.NoRoute:
		t.routeRefusal = routeRefusal{call, refusal}
	case refused && refusal.Code == problem.UserExists && r.setIsMissing.Load() != nil:
		return r.setIsMissing.Load().RouteError()
	}
	return err
}

// routeError is the error that the run ends with, if the server cannot end tokens.
func (c *caller) routeError() error {
	if missing := c.routes.revokeIsMissing.Load(); missing != nil {
		return missing.RouteError()
	}
	return nil
}

// changedByProxies are the characters that a proxy may decode or cut a path at.
const changedByProxies = `/\%?#;+ `

// routeIsMissing reports whether only a missing route can explain the refusal of the
// task's last write. The task's user must exist.
func (r *tokenRoutes) routeIsMissing(t *task) bool {
	refusal := t.routeRefusal
	if refusal.failure == nil || r.worked[refusal.call].Load() {
		return false
	}
	return refusal.failure.Status == http.StatusMethodNotAllowed || !strings.ContainsAny(t.result.ID, changedByProxies)
}
