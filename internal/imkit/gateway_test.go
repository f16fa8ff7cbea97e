package imkit

import (
	"crypto/tls"
	"crypto/x509"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"
	"time"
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
