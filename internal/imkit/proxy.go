package imkit

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strings"

	"github.com/imkit-import/imkit-import/internal/problem"
)

const (
	proxyVariables = "HTTPS_PROXY (HTTP_PROXY for an http URL)"
	cureProxy      = "check " + proxyVariables + "; to go around the proxy, add the server's host to NO_PROXY"
	cureProxyBlock = "have the proxy allow the server's host and port, or " + cureProxy
	cureProxyLogin = "set " + proxyVariables + " to http://user:password@host:port, with signs in the password percent-encoded, such as %40 for @"
)

// errProxy is the kind of error for a request that did not get past the proxy.
var errProxy = errors.New("the proxy did not pass the request on")

func proxyError(cause, cure string) error {
	return &problem.Error{Kind: errProxy, Cause: cause, Cure: cure}
}

// proxy is the forward proxy that this machine uses to reach the server.
type proxy struct {
	address *url.URL // nil if there is none; it may contain a password
	err     error    // why the setting cannot be used
	// readsRequests means that the server's URL is http. The proxy can then answer in the
	// server's place. For https it only opens a tunnel, or refuses to.
	readsRequests bool
}

func findProxy(cfg Config) proxy {
	req, err := http.NewRequestWithContext(context.Background(), http.MethodGet, cfg.BaseURL, nil)
	if err != nil {
		return proxy{err: err}
	}
	address, err := cfg.Proxy(req)
	if err != nil || (address != nil && cutsPassword(address)) {
		// The error may quote the password, so it is left out.
		return proxy{err: proxyError("the proxy's address is not understood", cureProxyLogin)}
	}
	return proxy{address: address, readsRequests: address != nil && req.URL.Scheme == "http"}
}

// cutsPassword reports whether a /, ? or # in the password has ended the host too early.
// What seems to be the host may then be the user's name and a part of the password.
func cutsPassword(address *url.URL) bool {
	return strings.Contains(address.Path+address.RawQuery+address.Fragment, "@")
}

func (p proxy) forRequest(*http.Request) (*url.URL, error) { return p.address, p.err }

// name is safe to show.
func (p proxy) name() string {
	if p.address == nil {
		return "a proxy"
	}
	return "the proxy " + p.address.Host
}

// refusal is the error for a status that the proxy gave. It quotes none of the proxy's words.
func (p proxy) refusal(status int) error {
	if status == http.StatusProxyAuthRequired {
		return proxyError(p.name()+" asks for a valid user name and password (HTTP 407)", cureProxyLogin)
	}
	cause := fmt.Sprintf("%s does not connect to the server (HTTP %d)", p.name(), status)
	if status == http.StatusForbidden {
		return proxyError(cause, cureProxyBlock)
	}
	return proxyError(cause, cureURL+"; also "+cureProxy)
}

// checkTunnel reads the proxy's answer to CONNECT. net/http would drop its status.
func (p proxy) checkTunnel(_ context.Context, _ *url.URL, _ *http.Request, resp *http.Response) error {
	if resp.StatusCode != http.StatusOK {
		return p.refusal(resp.StatusCode)
	}
	return nil
}

// explain names the proxy if err is a failure to connect to it. It returns other errors as they are.
func (p proxy) explain(err error) error {
	if netErr, ok := errors.AsType[*net.OpError](err); ok && netErr.Op == "proxyconnect" {
		return proxyError(fmt.Sprintf("cannot connect to %s: %v", p.name(), netErr.Err), cureProxy)
	}
	return err
}

// hidePassword cleans the text of a reply, which the proxy may have written.
func (p proxy) hidePassword(text string) string {
	if !p.readsRequests {
		return text
	}
	password, _ := p.address.User.Password()
	if password == "" {
		return text
	}
	return secrets{password, p.address.User.Username() + ":" + password}.hideWhole(text)
}

// cureForbidden returns what to check after a 403, apart from the keys. Nothing tells a
// proxy's 403 from the server's, so it covers both.
func (p proxy) cureForbidden() string {
	if !p.readsRequests {
		return cureAllowList
	}
	return "the 403 may come from " + p.name() + ": " + cureProxyBlock + ". If not, " + cureAllowList
}
