package imkit

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/internal/sandbox"
)

func nthUser(n int) User {
	return User{Profile: field.Profile{ID: fmt.Sprint("u", n)}, Token: fmt.Sprintf("secret-%016d", n), Expires: time.Date(2131, 6, 30, 12, 0, 0, 0, time.UTC)}
}

func defaults(url string) Config {
	return Config{
		BaseURL: url, APIKey: sandbox.APIKey, ClientKey: sandbox.ClientKey, Rate: 15, Concurrency: 16,
		Timeout: 30 * time.Second, GiveUpAfter: 5 * time.Minute, Logger: slog.New(slog.DiscardHandler),
	}
}

// loopbackClient retries quickly, for tests of what is said rather than when.
func loopbackClient(t *testing.T, h http.HandlerFunc) *Client {
	url, stop, err := sandbox.Listen("127.0.0.1:0", h)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(stop)
	cfg := defaults(url)
	cfg.Rate, cfg.Backoff, cfg.GiveUpAfter = 1e6, time.Millisecond, time.Minute
	client := New(cfg)
	t.Cleanup(client.Close)
	return client
}

// pipes carries real HTTP in memory, which lets synctest run hours in moments.
type pipes struct {
	conns chan net.Conn
	done  chan struct{}
}

func (p pipes) Addr() net.Addr { return &net.TCPAddr{} }
func (p pipes) Close() error   { close(p.done); return nil }

func (p pipes) Accept() (net.Conn, error) {
	select {
	case conn := <-p.conns:
		return conn, nil
	case <-p.done:
		return nil, net.ErrClosed
	}
}

// simulated is a client at the default settings, and when its requests arrived.
type simulated struct {
	*Client
	start time.Time

	mu       sync.Mutex
	arrivals []time.Duration
}

func simulate(t *testing.T, h http.Handler) *simulated {
	s := &simulated{start: time.Now()}
	listener := pipes{make(chan net.Conn), make(chan struct{})}
	server := &http.Server{Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.mu.Lock()
		s.arrivals = append(s.arrivals, s.elapsed())
		s.mu.Unlock()
		h.ServeHTTP(w, r)
	})}
	go func() { _ = server.Serve(listener) }()
	cfg := defaults("http://127.0.0.1")
	cfg.Dial = func(context.Context, string, string) (net.Conn, error) {
		near, far := net.Pipe()
		listener.conns <- far
		return near, nil
	}
	s.Client = New(cfg)
	t.Cleanup(func() { s.Close(); _ = server.Close(); time.Sleep(time.Minute) })
	return s
}

func (s *simulated) elapsed() time.Duration { return time.Since(s.start) }

// between counts the requests that arrived in [from, to).
func (s *simulated) between(from, to time.Duration) (n int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, at := range s.arrivals {
		if at >= from && at < to {
			n++
		}
	}
	return n
}

type outcome struct {
	Receipt
	err            error
	started, ended time.Duration
}

// createAll works as the importer does: spare workers join when a call stalls, and
// an error that is not a call's own stops the rest.
func (s *simulated) createAll(t *testing.T, count int) []outcome {
	ctx, stop := context.WithCancelCause(t.Context())
	defer stop(nil)
	outcomes := make([]outcome, count)
	var next atomic.Int64
	var workers, spares sync.WaitGroup
	work := func() {
		for n := int(next.Add(1) - 1); n < count; n = int(next.Add(1) - 1) {
			o := &outcomes[n]
			o.started = s.elapsed()
			o.Receipt, o.err = s.Create(ctx, nthUser(n), time.Time{})
			o.ended = s.elapsed()
			if isFatal(o.err) {
				stop(o.err)
			}
		}
	}
	allTaken := make(chan struct{})
	for range 64 {
		spares.Go(func() {
			select {
			case <-s.Stalls():
				work()
			case <-allTaken:
			}
		})
	}
	for range 16 {
		workers.Go(work)
	}
	workers.Wait()
	close(allTaken)
	spares.Wait()
	return outcomes
}

func isFatal(err error) bool {
	_, fatal := errors.AsType[*problem.Error](err)
	return fatal
}

func allSucceed(t *testing.T, outcomes []outcome) {
	t.Helper()
	for n, o := range outcomes {
		if o.err != nil {
			t.Fatalf("user %d: %v", n, o.err)
		}
	}
}

func within[T int | time.Duration](t *testing.T, what string, got, least, most T) {
	t.Helper()
	if got < least || got > most {
		t.Errorf("%s: got %v, want %v to %v", what, got, least, most)
	}
}
