package imkit

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/internal/sandbox"
)

// proxyPassword has only digits, so that a part of it could pass for a port.
const proxyPassword = "987654"

// behindProxy returns a client for a made-up host. It can dial nothing but the proxy, which h plays.
func behindProxy(t *testing.T, scheme, password string, h http.HandlerFunc) (*Client, *httptest.Server) {
	server := httptest.NewServer(h)
	t.Cleanup(server.Close)
	host := server.Listener.Addr().String()
	cfg := defaults(scheme + "://chat.invalid")
	cfg.Rate, cfg.Backoff, cfg.GiveUpAfter = 1e6, time.Millisecond, 50*time.Millisecond
	cfg.Proxy = func(*http.Request) (*url.URL, error) { return url.Parse("http://ann:" + password + "@" + host) }
	cfg.Dial = func(ctx context.Context, network, address string) (net.Conn, error) {
		if address != host {
			t.Errorf("dialled %s, not the proxy", address)
			return nil, errors.ErrUnsupported
		}
		return new(net.Dialer).DialContext(ctx, network, address)
	}
	client := New(cfg)
	t.Cleanup(client.Close)
	return client, server
}

// namesProxy matches an error and its hint against pattern, and looks for the password in them.
func namesProxy(t *testing.T, err error, pattern string) {
	t.Helper()
	text := fmt.Sprint(err, " ", problem.Hint(err))
	if !regexp.MustCompile(pattern).MatchString(text) || !strings.Contains(text, "HTTPS_PROXY") {
		t.Errorf("got %s\nwant %s, and HTTPS_PROXY", text, pattern)
	}
	encoded := base64.RawStdEncoding.EncodeToString([]byte("ann:" + proxyPassword))
	if strings.Contains(text, proxyPassword) || strings.Contains(text, encoded) {
		t.Errorf("the password is in: %s", text)
	}
}

func TestAProxyThatRefusesIsNamed(t *testing.T) {
	const theProxy = `the proxy 127\.0\.0\.1:\d+`
	for _, c := range []struct {
		scheme string
		status int
		want   string
	}{
		{"https", 407, theProxy + " asks for a valid user name and password .*407.*user:password@"},
		{"http", 407, theProxy + " asks for a valid user name and password .*407.*user:password@"},
		{"https", 403, theProxy + " does not connect to the server .*403.*have the proxy allow"},
		{"http", 403, "403 may come from " + theProxy + ".*allow-list"},
		{"https", 502, theProxy + " does not connect to the server .*502.*--url"},
	} {
		for _, body := range []string{"<html>%s</html>", `{"message":"%s"}`} {
			client, _ := behindProxy(t, c.scheme, proxyPassword, func(w http.ResponseWriter, r *http.Request) {
				w.WriteHeader(c.status)
				_, _ = fmt.Fprintf(w, body, proxyPassword+" "+r.Header.Get("Proxy-Authorization"))
			})
			err := errorOf(client.Lookup(t.Context(), []string{"u1"}))
			namesProxy(t, err, c.want)
			if !isFatal(err) {
				t.Errorf("%s %d does not stop the run: %v", c.scheme, c.status, err)
			}
			receipt, err := client.Create(t.Context(), nthUser(1), time.Time{})
			namesProxy(t, err, c.want)
			if receipt.Uncertain {
				t.Errorf("%s %d leaves the write in doubt", c.scheme, c.status)
			}
		}
	}
}

func TestAProxyThatCannotBeUsedIsNamed(t *testing.T) {
	client, server := behindProxy(t, "https", proxyPassword, http.NotFound)
	server.Close()
	namesProxy(t, errorOf(client.Lookup(t.Context(), []string{"u1"})), "cannot connect to the proxy 127")

	for _, sign := range []string{"/", "?", "#", " "} {
		client, _ = behindProxy(t, "https", proxyPassword+sign+"x", http.NotFound)
		namesProxy(t, errorOf(client.Lookup(t.Context(), []string{"u1"})), "address is not understood.*percent-encoded")
	}
}

func TestAProxyThatRefusesLaterIsWaitedFor(t *testing.T) {
	chat := sandbox.New(sandbox.Config{})
	var refusalsLeft atomic.Int64
	client, _ := behindProxy(t, "http", proxyPassword, func(w http.ResponseWriter, r *http.Request) {
		if refusalsLeft.Add(-1) >= 0 {
			w.WriteHeader(http.StatusProxyAuthRequired)
			return
		}
		chat.ServeHTTP(w, r)
	})
	for n, refusals := range []int64{0, 1} {
		refusalsLeft.Store(refusals)
		if _, err := client.Create(t.Context(), nthUser(n), time.Time{}); err != nil || chat.LogsInAs(nthUser(n).Token) != nthUser(n).ID {
			t.Errorf("after %d refusals the user cannot log in: %v", refusals, err)
		}
	}
	refusalsLeft.Store(1e9)
	namesProxy(t, errorOf(client.Create(t.Context(), nthUser(2), time.Time{})), "asks for a valid user name")
}
