package sandbox

import (
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"net/http/httptest"
	"sync"
	"time"
)

// Faults gives the share of requests, from 0 to 1, that meet each fault. Half of the
// requests that meet a reset, a hang or a server error are applied first.
type Faults struct {
	Seed                     uint64
	Reset, Hang, ServerError float64

	// Throttle is the share that is answered 429, whatever the limit. That reply asks
	// the client to pause for Wait, in the way that WaitStyle says.
	Throttle  float64
	Wait      time.Duration
	WaitStyle WaitStyle
}

// dice gives seeded random numbers. It is safe for concurrent use.
type dice struct {
	mu     sync.Mutex
	random *rand.Rand
}

func newDice(seed uint64) *dice { return &dice{random: rand.New(rand.NewPCG(seed, 0))} }

// roll returns a number from 0 up to 1, and the toss of a coin.
func (d *dice) roll() (number float64, heads bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.random.Float64(), d.random.IntN(2) == 0
}

func (s *Server) serveWithFaults(w http.ResponseWriter, r *http.Request) {
	f := s.cfg.Faults
	roll, applyFirst := s.dice.roll()
	// Each fault takes its share of the numbers from 0 to 1, one after the other.
	var fail http.HandlerFunc
	switch {
	case roll < f.Reset:
		fail = Reset
	case roll < f.Reset+f.Hang:
		fail = Hang
	case roll < f.Reset+f.Hang+f.ServerError:
		fail = s.serverError
	case roll < f.Reset+f.Hang+f.ServerError+f.Throttle:
		s.throttle(w, f.Wait, f.WaitStyle)
		return
	default:
		s.routes.ServeHTTP(w, r)
		return
	}
	if applyFirst {
		s.routes.ServeHTTP(httptest.NewRecorder(), r)
	}
	fail(w, r)
}

func (s *Server) serverError(w http.ResponseWriter, _ *http.Request) {
	s.refuse(w, &refusal{http.StatusInternalServerError, "INTERNAL_ERROR", "An injected fault"})
}

// Reset drops the connection without a reply.
func Reset(w http.ResponseWriter, _ *http.Request) {
	conn, _, err := http.NewResponseController(w).Hijack()
	if err != nil {
		panic(http.ErrAbortHandler)
	}
	if tcp, ok := conn.(*net.TCPConn); ok {
		_ = tcp.SetLinger(0) // Close then resets the connection.
	}
	_ = conn.Close()
}

// Hang sends nothing until the client goes away.
func Hang(_ http.ResponseWriter, r *http.Request) {
	// net/http notices a closed connection only once the body is read.
	_, _ = io.Copy(io.Discard, r.Body)
	<-r.Context().Done()
}
