package imkit

import (
	"errors"
	"fmt"

	"github.com/imkit-import/imkit-import/internal/problem"
)

// The server's codes for a user or a token that does not exist.
const (
	codeClientNotFound = "CLIENT_NOT_FOUND"
	codeTokenNotFound  = "TOKEN_NOT_FOUND"
)

// These errors stop a run. Test for them with [errors.Is].
var (
	ErrAPIKey    = errors.New("the server refused the API key")
	ErrClientKey = errors.New("the server refused the client key")
	ErrNoLookup  = errors.New("the server cannot look users up")
	ErrNoRoute   = errors.New("the server does not serve")
)

// ErrTooLate means that a call was not made, because its deadline passed while it waited.
var ErrTooLate = errors.New("too late to send")

// Receipt says what is known of a call's attempts. It is valid with an error too.
type Receipt struct {
	Attempts int
	Status   int // the HTTP status of the last reply, or 0
	// Uncertain means that some attempt may have been applied without our knowing.
	Uncertain bool
	// NoUser means that the server's code says that it has no such user.
	NoUser bool
}

// Failure is a call that the server refused or kept failing.
type Failure struct {
	Status  int // the HTTP status, or the RC that came with a 200; 0 without a reply
	Code    problem.Code
	Message string
	// Definite means that the server said no, rather than failing to say yes.
	Definite bool
	// NoRoute means a 405, or a 404 that names no missing user or token, for a route that
	// has not worked. If the path contains an id, a proxy may also have changed that.
	NoRoute bool

	route string // the method and the path, without the id
}

func (f *Failure) Error() string { return f.Message }

// RouteError returns the error that stops a run. Use it once the route is known to be missing.
func (f *Failure) RouteError() error {
	return &problem.Error{
		Kind:  ErrNoRoute,
		Cause: fmt.Sprintf("%v %s (%s)", ErrNoRoute, f.route, f.Message),
		Cure:  "check --url, and that any proxy in front of the server lets this call through",
	}
}

// StopIfNoRoute turns a NoRoute failure into the error that stops a run. Use it only
// where an id in the call's path cannot be the cause.
func StopIfNoRoute(err error) error {
	if refusal, ok := Refusal(err); ok && refusal.NoRoute {
		return refusal.RouteError()
	}
	return err
}

// Refusal returns the definite failure in err, if there is one.
func Refusal(err error) (*Failure, bool) {
	failure, ok := errors.AsType[*Failure](err)
	return failure, ok && failure.Definite
}

// badReply is the failure for a reply that claims success and does not prove it.
func badReply(message string) *Failure {
	return &Failure{Code: problem.BadReply, Message: message}
}

const (
	cureURL       = "check --url or IMKIT_BASE_URL: it is the app's address alone, such as https://your-app.imkit.io"
	cureAllowList = "check that this machine is on the server's IP allow-list, if it has one"
	cureNoLookup  = "check --url. If this server cannot list users, imkit-import doctor --write shows whether --no-lookup is safe: " +
		"some servers then replace the tokens of existing users and log them out"
)
