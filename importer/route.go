package importer

import (
	"net/http"
	"regexp"
	"sync/atomic"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/internal/problem"
)

// tokenRoute is what a run learns of the route that sets tokens. With the id in its
// path, one refusal cannot tell a missing route from a missing user or a mangled id.
type tokenRoute struct {
	missing atomic.Pointer[imkit.Failure]
}

func (r *tokenRoute) isMissing() bool { return r.missing.Load() != nil }

// review notes a refusal that may be the route's. It turns err into one that stops
// the run where creating, the only other way to set a token, does not work either.
func (r *tokenRoute) review(t *task, call decide.Call, err error) error {
	refusal, refused := imkit.Refusal(err)
	switch t.unrouted = (unrouted{}); {
	case refused && refusal.NoRoute:
		t.unrouted = unrouted{call, refusal}
	case refused && refusal.Code == problem.UserExists && r.isMissing():
		return r.missing.Load().RouteError()
	}
	return err
}

// unrouted is a call that was answered as a missing route would be.
type unrouted struct {
	call    decide.Call
	failure *imkit.Failure
}

var plainID = regexp.MustCompile(`^[\w-]+$`)

// blamesRoute takes the id of a user who exists.
func (u unrouted) blamesRoute(id string) bool {
	return u.failure != nil && (u.failure.Status == http.StatusMethodNotAllowed || plainID.MatchString(id))
}
