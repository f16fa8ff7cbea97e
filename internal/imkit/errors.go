package imkit

import (
	"errors"
	"fmt"
	"slices"

	"github.com/imkit-import/imkit-import/internal/problem"
)

// The server's codes that are acted on, and not reported.
const (
	codeClientNotFound = "CLIENT_NOT_FOUND"
	codeTokenNotFound  = "TOKEN_NOT_FOUND"
)

// Some kinds of error that stop a run.
var (
	ErrAPIKey    = errors.New("the server refused the API key")
	ErrClientKey = errors.New("the server refused the client key")
	ErrNoLookup  = errors.New("the server cannot look users up")
	ErrNoRoute   = errors.New("the server does not serve")
)

// ErrStale means that a call was not made, as its time had passed before it could be.
var ErrStale = errors.New("too late to send")

// Receipt says what a call cost and left behind. It is valid with an error too.
type Receipt struct {
	Attempts int
	Status   int // the HTTP status of the last reply, or 0
	// Uncertain means that some attempt may have been applied without our knowing.
	Uncertain bool
}

// Failure is a call that the server refused or kept failing.
type Failure struct {
	Status  int // the HTTP status, or the RC that came with a 200; 0 without a reply
	Code    problem.Code
	Message string
	// Definite means that the server said no, rather than failing to say yes.
	Definite bool
	// NoRoute means a 405, or a 404 that names no missing user or token. With an id in
	// the path, the cause may be the route or that id.
	NoRoute bool

	route string // the method and the path, without the id
}

// RouteError is the error that stops a run, once the route is known to be at fault.
func (f *Failure) RouteError() error {
	return &problem.Error{
		Kind: ErrNoRoute, Cause: fmt.Sprintf("%v %s (%s)", ErrNoRoute, f.route, f.Message),
		Cure: "check --url, and that any proxy in front of the server lets this call through",
	}
}

// stopIfNoRoute is for a call with no id in its path.
func stopIfNoRoute(err error) error {
	if refusal, ok := Refusal(err); ok && refusal.NoRoute {
		return refusal.RouteError()
	}
	return err
}

func (f *Failure) Error() string { return f.Message }

// Refusal returns the definite failure in err, if there is one.
func Refusal(err error) (*Failure, bool) {
	failure, ok := errors.AsType[*Failure](err)
	return failure, ok && failure.Definite
}

// fatalf is for a fault that every further call would meet.
func fatalf(cure, format string, args ...any) error {
	return problem.New(fmt.Sprintf(format, args...), cure)
}

const (
	cureURL       = "check --url or IMKIT_BASE_URL: it is the app's address alone, such as https://your-app.imkit.io"
	cureAllowList = "check that this machine is on the server's IP allow-list, if it has one"
	cureRunAgain  = "run the same command again when the server is back, or wait longer with --give-up-after"
	cureNoLookup  = "check --url. If this server cannot list users, imkit-import doctor --write shows whether --no-lookup is safe: " +
		"some servers then replace the tokens of existing users and log them out"
)

func isClientKeyCode(code string) bool {
	return slices.Contains([]string{"INVALID_CLIENT_KEY", "MISSING_CLIENT_KEY", "CLIENT_KEY_MISMATCH"}, code)
}

func isKeyCode(code string) bool {
	return slices.Contains([]string{"UNAUTHORIZED", "INVALID_API_KEY", "MISSING_API_KEY", "INSUFFICIENT_PERMISSIONS"}, code)
}
