package imkit

import (
	"cmp"
	"context"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/imkit-import/imkit-import/internal/problem"
)

// A refusal in none of the API's shapes comes from something in between, such as a gateway
// or a firewall. It may mean that the route is missing, or that the gateway is restarting.
// A route that has worked does not go missing, so there it is a fault, as a 5xx is.

// routeLog is what the run has seen of each route. It is safe for concurrent use.
type routeLog struct {
	mu     sync.Mutex
	worked map[string]bool
	// checks has a check of the gateway for each route that was refused before it had worked.
	checks map[string]*sync.Once
	// gatewayHasFailed means that something in between has refused a route that had worked.
	gatewayHasFailed atomic.Bool
}

func newRouteLog() *routeLog {
	return &routeLog{worked: map[string]bool{}, checks: map[string]*sync.Once{}}
}

const lookupRoute = http.MethodGet + " " + usersRoute

func (l *routeLog) hasWorked(route string) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.worked[route]
}

func (l *routeLog) anyHasWorked() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return len(l.worked) > 0
}

// note learns from a reply, and reports whether it is a fault of something in between.
func (l *routeLog) note(route string, rep *reply) (isFault bool) {
	if rep.isFromAPI() {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.worked[route] = true
		return false
	}
	if !rep.isRefusedInBetween() {
		return false
	}
	if l.hasWorked(route) {
		l.gatewayHasFailed.Store(true)
		return true
	}
	// Look-ups serve as probes too, and one that has never worked shows no outage.
	return l.gatewayHasFailed.Load() && route != lookupRoute
}

func (l *routeLog) checkOf(route string) *sync.Once {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.checks[route] == nil {
		l.checks[route] = new(sync.Once)
	}
	return l.checks[route]
}

// gatewayFails reports whether something in between refuses more than this route, which
// has not worked yet. It finds out by a look-up, which also waits for the gateway.
func (c *Client) gatewayFails(ctx context.Context, route string) bool {
	if c.cfg.BelievesGateway || !c.routes.hasWorked(lookupRoute) {
		return false
	}
	c.routes.checkOf(route).Do(func() { _, _, _ = c.call(ctx, lookupRequest([]string{harmlessID})) })
	return c.routes.gatewayHasFailed.Load()
}

// cureLocalProxy is for a gateway that wants more than the API's own keys.
const cureLocalProxy = "let this machine through the gateway, or run a local proxy that adds what it wants, and pass that proxy's address as --url"

const causeCertificate = "the server asks for a client certificate"

// mayLackCertificate reports whether a failure is likely to be for want of a client certificate.
func (c *Client) mayLackCertificate() bool {
	return c.wasAskedForCertificate.Load() && !c.routes.anyHasWorked()
}

// redirectError tells a new address of the API from a page of some other kind.
func (c *Client) redirectError(req *request, rep *reply) error {
	cause := "the server redirects (" + rep.describe() + ") to "
	baseURL, isSameCall := strings.CutSuffix(rep.location, req.path)
	if isSameCall && baseURL != c.cfg.BaseURL {
		return problem.New(cause+baseURL, "if that is your server, pass it as --url; redirects are not followed, since that would hand on the key")
	}
	return problem.New(cause+cmp.Or(rep.location, "no address")+", which is not the call that was made",
		cureURL+". If that page is a gateway's sign-in, "+cureLocalProxy)
}
