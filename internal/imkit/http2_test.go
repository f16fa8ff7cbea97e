package imkit

import (
	"crypto/tls"
	"crypto/x509"
	"net"
	"net/http"
	"net/http/httptest"
	"regexp"
	"sync/atomic"
	"testing"
	"time"

	"github.com/imkit-import/imkit-import/internal/sandbox"
)

// resetListener changes the reason for which the server resets an HTTP/2 stream. A
// handler can cause only INTERNAL_ERROR, after which net/http sends nothing again.
type resetListener struct {
	net.Listener
	reason byte
}

type resetConn struct {
	net.Conn
	reason byte
}

func (l resetListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	return resetConn{conn, l.reason}, err
}

// resetFrame is RST_STREAM with INTERNAL_ERROR, for one of the first streams.
var resetFrame = regexp.MustCompile(`\x00\x00\x04\x03\x00\x00\x00\x00[\x01-\x7f]\x00\x00\x00\x02`)

func (c resetConn) Write(p []byte) (int, error) {
	return c.Conn.Write(resetFrame.ReplaceAllFunc(p, func(frame []byte) []byte {
		return append(frame[:len(frame)-1:len(frame)-1], c.reason)
	}))
}

func http2Client(t *testing.T, resetReason byte, h http.HandlerFunc) *Client {
	issuer := httptest.NewUnstartedServer(nil)
	issuer.EnableHTTP2 = true
	issuer.StartTLS()
	issuer.Close()
	listener, err := tls.Listen("tcp", "127.0.0.1:0", issuer.TLS)
	if err != nil {
		t.Fatal(err)
	}
	// The server sees the connection above TLS.
	server := &http.Server{Handler: h, Protocols: new(http.Protocols)}
	server.Protocols.SetUnencryptedHTTP2(true)
	go func() { _ = server.Serve(resetListener{listener, resetReason}) }()
	t.Cleanup(func() { _ = server.Close() })

	cfg := defaults("https://" + listener.Addr().String())
	cfg.Rate, cfg.Backoff, cfg.RootCAs = 1e6, time.Millisecond, x509.NewCertPool()
	cfg.RootCAs.AddCert(issuer.Certificate())
	client := New(cfg)
	t.Cleanup(client.Close)
	return client
}

func TestHTTP2SendsNoWriteAgainUnseen(t *testing.T) {
	const protocolError, refusedStream = 1, 7
	for _, c := range []struct {
		reason  byte
		applied bool
		want    string
	}{{protocolError, true, "USER_EXISTS, uncertain after 2"}, {refusedStream, false, "ok after 1"}} {
		server, u := sandbox.New(sandbox.Config{}), nthUser(1)
		var seen atomic.Int64
		client := http2Client(t, c.reason, func(w http.ResponseWriter, r *http.Request) {
			if seen.Add(1) > 1 {
				server.ServeHTTP(w, r)
				return
			}
			if c.applied {
				server.ServeHTTP(httptest.NewRecorder(), r)
			}
			panic(http.ErrAbortHandler)
		})
		got := verdictOf(client.Create(t.Context(), u, time.Time{}))
		if requests, _ := client.Counts(); got != c.want || requests != 2 || seen.Load() != 2 || server.LogsInAs(u.Token) != u.ID {
			t.Errorf("got %s, with %d requests counted of %d; want %s", got, requests, seen.Load(), c.want)
		}
	}
}
