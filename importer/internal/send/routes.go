package send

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
	// setIsMissing has the refusal that showed that the server has no route to set a token.
	setIsMissing atomic.Pointer[imkit.Failure]
	// revokeIsMissing is the same for the route that ends tokens. That does not stop the
	// run before its end, or no token would be renewed while there is a leaver.
	revokeIsMissing atomic.Pointer[imkit.Failure]
}

// routeRefusal is a call that was answered as it would be if its route were missing.
type routeRefusal struct {
	call    decide.Call
	failure *imkit.Failure
}

// note learns from the outcome of a write, and returns err. If a token can be set neither
// by its own route nor by creating the user again, it returns an error that stops the run.
func (r *tokenRoutes) note(w *Work, call decide.Call, err error) error {
	w.routeRefusal = routeRefusal{}
	refusal, refused := imkit.Refusal(err)
	switch {
	case refused && refusal.NoRoute:
		w.routeRefusal = routeRefusal{call, refusal}
	case refused && refusal.Code == problem.UserExists && r.setIsMissing.Load() != nil:
		return r.setIsMissing.Load().RouteError()
	}
	return err
}

// RouteError is the error that the run ends with, if the server cannot end tokens.
func (s *Sender) RouteError() error {
	if missing := s.routes.revokeIsMissing.Load(); missing != nil {
		return missing.RouteError()
	}
	return nil
}

// changedByProxies are the characters that a proxy may decode or cut a path at.
const changedByProxies = `/\%?#;+ `

// showsMissingRoute reports whether only a missing route can explain the refusal. The user must exist.
func (r routeRefusal) showsMissingRoute(id string) bool {
	if r.failure == nil {
		return false
	}
	return r.failure.Status == http.StatusMethodNotAllowed || !strings.ContainsAny(id, changedByProxies)
}
