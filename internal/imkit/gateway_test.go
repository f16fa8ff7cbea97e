package imkit

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/imkit-import/imkit-import/internal/sandbox"
)

// secureClient is a client of a server with its own certificate, which it trusts if asked to.
func secureClient(t *testing.T, config *tls.Config, trusts bool, h http.HandlerFunc) *Client {
	server := httptest.NewUnstartedServer(h)
	server.TLS = config
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	t.Cleanup(server.Close)
	cfg := defaults(server.URL)
	cfg.Rate, cfg.Backoff, cfg.RootCAs = 1e6, time.Millisecond, x509.NewCertPool()
	if trusts {
		cfg.RootCAs.AddCert(server.Certificate())
	}
	client := New(cfg)
	t.Cleanup(client.Close)
	return client
}

func lookUpOne(t *testing.T, client *Client) error {
	return errorOf(client.Lookup(t.Context(), []string{"u1"}))
}

func TestAServerThatWantsAClientCertificateIsNamed(t *testing.T) {
	for _, version := range []uint16{tls.VersionTLS12, tls.VersionTLS13} {
		client := secureClient(t, &tls.Config{ClientAuth: tls.RequireAnyClientCert, MaxVersion: version}, true, answering(200, ""))
		stopsWith(t, lookUpOne(t, client), "client certificate", "local proxy")
	}
	asksOnly := &tls.Config{ClientAuth: tls.RequestClientCert}
	stopsWith(t, lookUpOne(t, secureClient(t, asksOnly, true, replying(400, "<html>No certificate</html>"))), "client certificate")
	if err := lookUpOne(t, secureClient(t, asksOnly, true, answering(200, ""))); err != nil {
		t.Errorf("where the certificate is optional: %v", err)
	}
}

func TestAGatewaysOwnLoginIsNotBlamedOnTheKey(t *testing.T) {
	client := loopbackClient(t, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("WWW-Authenticate", `Basic realm="chat"`)
		replying(http.StatusUnauthorized, "<html>401</html>")(w, r)
	})
	stopsWith(t, lookUpOne(t, client), "Basic authentication", "local proxy")
}

func TestARedirectNamesItsPath(t *testing.T) {
	redirecting := func(to func(*http.Request) string) *Client {
		return loopbackClient(t, func(w http.ResponseWriter, r *http.Request) { http.Redirect(w, r, to(r), http.StatusFound) })
	}
	client := redirecting(func(r *http.Request) string { return "/chat/api/v2" + r.RequestURI })
	stopsWith(t, lookUpOne(t, client), "to "+client.cfg.BaseURL+"/chat/api/v2\n", "pass it as --url")
	client = redirecting(func(*http.Request) string { return "/sso/login?next=x" })
	stopsWith(t, lookUpOne(t, client), "/sso/login, which is not the call", "sign-in")
}

func TestAnUnusableSSLCertFileIsNamed(t *testing.T) {
	path := filepath.Join(t.TempDir(), "ca.crt")
	t.Setenv("SSL_CERT_FILE", path)
	stopsWith(t, lookUpOne(t, secureClient(t, nil, false, answering(200, ""))), "ca.crt, which cannot be read")
	if err := os.WriteFile(path, []byte("0\x82 not PEM"), 0o600); err != nil {
		t.Fatal(err)
	}
	stopsWith(t, lookUpOne(t, secureClient(t, nil, false, answering(200, ""))), "has no PEM certificate")
}

func TestAnOptionalClientCertificateIsNotBlamedForA404(t *testing.T) {
	client := secureClient(t, &tls.Config{ClientAuth: tls.RequestClientCert}, true, replying(404, "<html>Not found</html>"))
	stopsWith(t, lookUpOne(t, client), "does not serve GET /admin/clients", "check --url")
}

func TestAnExpiredCertificateIsNamed(t *testing.T) {
	client := secureClient(t, nil, true, answering(200, ""))
	client.transport.TLSClientConfig.Time = func() time.Time { return time.Now().AddDate(200, 0, 0) }
	stopsWith(t, lookUpOne(t, client), "has expired", "certificate renewed", "clock")
}

func TestHTTPToATLSPortIsNamed(t *testing.T) {
	issuer := httptest.NewTLSServer(nil)
	defer issuer.Close()
	listener, err := tls.Listen("tcp", "127.0.0.1:0", issuer.TLS)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = listener.Close() }()
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			_, _ = conn.Read(make([]byte, 1))
			_ = conn.Close()
		}
	}()
	// The first port just closes, and the second answers 400.
	for _, address := range []net.Addr{listener.Addr(), issuer.Listener.Addr()} {
		client := New(defaults("http://" + address.String()))
		stopsWith(t, lookUpOne(t, client), "speaks https on this port", "start --url with https://")
		client.Close()
	}
}

func TestNoTwoReadsHaveTheSameURL(t *testing.T) {
	server, seen := sandbox.New(sandbox.Config{}), map[string]bool{}
	server.Put("u1", sandbox.User{Token: nthUser(1).Token, Expires: nthUser(1).Expires})
	client := loopbackClient(t, func(w http.ResponseWriter, r *http.Request) {
		seen[r.RequestURI] = true
		server.ServeHTTP(w, r)
	})
	for range 2 {
		_, _, err := client.Page(t.Context(), 0)
		if err := errors.Join(err, lookUpOne(t, client), errorOf(client.Login(t.Context(), nthUser(1)))); err != nil {
			t.Fatal(err)
		}
	}
	within(t, "requests", server.Counts().Requests, 6, 6)
	within(t, "URLs", len(seen), 6, 6)
}

func TestAMissingPermissionIsTheKeysFault(t *testing.T) {
	client := loopbackClient(t, replying(http.StatusForbidden, `{"error":"PERMISSION_DENIED","message":"No"}`))
	stopsWith(t, errorOf(client.Create(t.Context(), nthUser(1), time.Time{})), "refused the API key", "PERMISSION_DENIED", "allow-list")
}
