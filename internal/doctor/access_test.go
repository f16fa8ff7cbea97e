package doctor

import (
	"crypto/x509"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/imkit-import/imkit-import/internal/sandbox"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
)

func TestWithoutWriteNothingIsWritten(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		s := newSite(t, dialect, nil)
		s.cfg.Write = false
		clientKey := "ok Client key"
		if dialect == sandbox.Bind {
			clientKey = "not tried Client key.*--write"
		}
		r := s.examine(t.Context(), t)
		r.expect(t, true, "", "ok URL", "warning TLS: none", "ok API key", "ok Look-up", clientKey, "ok Latency", "ok Clock")
		kit.Equal(t, "writes", s.Counts().Writes, 0)
		kit.Equal(t, "requests", r.Requests, s.Counts().Requests)
		kit.Equal(t, "complete", r.Complete, false)
	})
}

func TestWrongKeys(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		s := newSite(t, dialect, nil)
		s.cfg.APIKey = "wrong"
		s.examine(t.Context(), t).expect(t, false, "", "ok URL", "FAILED API key.*IMKIT_API_KEY")
		kit.Equal(t, "writes", s.Counts().Writes, 0)

		s.cfg.APIKey, s.cfg.ClientKey = sandbox.APIKey, "wrong"
		s.examine(t.Context(), t).expect(t, false, "", "FAILED (Client key|Login).*IMKIT_CLIENT_KEY", "not tried Old token", "not tried Revoked token")
		kit.Equal(t, "tokens left", s.liveProbeTokens(), 0)
	})
}

func TestTLS(t *testing.T) {
	s := newSite(t, sandbox.Bind, nil)
	server := httptest.NewUnstartedServer(s)
	server.EnableHTTP2, server.Config.ErrorLog = true, log.New(io.Discard, "", 0)
	server.StartTLS()
	defer server.Close()
	s.cfg.BaseURL = server.URL
	s.examine(t.Context(), t).expect(t, false, "", "FAILED URL.*certificate.*SSL_CERT_FILE")

	s.cfg.rootCAs = x509.NewCertPool()
	s.cfg.rootCAs.AddCert(server.Certificate())
	s.examine(t.Context(), t).expect(t, true, "--end-old-tokens", "ok URL.*HTTP/2", `ok TLS: TLS 1\.3; the certificate is valid until 20`)
}

func TestSlowServerNeedsMoreRequestsInFlight(t *testing.T) {
	s := newSite(t, sandbox.Conflict, func(*sandbox.Server, http.ResponseWriter, *http.Request, string) bool {
		time.Sleep(20 * time.Millisecond)
		return false
	})
	s.cfg.Write, s.cfg.Concurrency = false, 16
	r := s.examine(t.Context(), t)
	kit.Equal(t, "the flag", len(r.Flags) == 1 && strings.HasPrefix(r.Flags[0], "--concurrency "), true)
	r.expect(t, true, r.Flags[0], "warning Latency")
}

func withFilter(query string) proxy {
	return func(_ *sandbox.Server, _ http.ResponseWriter, r *http.Request, _ string) bool {
		if r.URL.Query().Has("q") {
			r.URL.RawQuery = query
		}
		return false
	}
}

func TestLookupThatCannotBeTrusted(t *testing.T) {
	for why, front := range map[string]proxy{
		"not asked for":                   withFilter(""),
		"does not find a user who exists": withFilter(`q={"_id":{"$in":[]}}`),
		"does not serve GET":              blocks("GET /admin", http.StatusNotFound),
		"HTTP 403":                        blocks("GET /admin", http.StatusForbidden),
	} {
		t.Run(why, func(t *testing.T) {
			kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
				s := newSite(t, dialect, front)
				s.cfg.Write = false
				s.examine(t.Context(), t).expect(t, false, "", "FAILED Look-up.*"+why+".*--write")
				s.cfg.Write = true
				if r := s.examine(t.Context(), t); dialect == sandbox.Conflict {
					r.expect(t, true, "--no-lookup", "warning Look-up.*"+why, "not tried Profile batch")
				} else {
					r.expect(t, false, flagsFor(dialect), "FAILED Look-up.*"+why)
				}
				kit.Equal(t, "tokens left", s.liveProbeTokens(), 0)
			})
		})
	}
}
