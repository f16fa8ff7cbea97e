package doctor

import (
	"crypto/tls"
	"fmt"
	"math"
	"net/http"
	"slices"
	"time"
)

const (
	// maxSkew is how far our clock may be from the server's without a warning.
	maxSkew = time.Minute
	// certificateNotice is how soon before its end a certificate gets a warning.
	certificateNotice = 14 * 24 * time.Hour
)

// connection is what the responses so far have shown.
type connection struct {
	protocol  string
	tls       *tls.ConnectionState
	latencies []time.Duration
	hasClock  bool
	skew      time.Duration // how far the server's clock is ahead of ours
}

func (c *connection) observe(resp *http.Response, took time.Duration) {
	c.protocol = fmt.Sprintf("HTTP/%d.%d", resp.ProtoMajor, resp.ProtoMinor)
	c.tls = resp.TLS
	c.latencies = append(c.latencies, took)
	if date, err := http.ParseTime(resp.Header.Get("Date")); err == nil {
		c.hasClock = true
		// The header has whole seconds only, so the middle of that second is the best guess.
		c.skew = time.Until(date.Add(time.Second / 2))
	}
}

func (c *connection) hasAnswered() bool { return len(c.latencies) > 0 }

func (c *connection) serverTime() time.Time { return time.Now().Add(c.skew) }

func (e *exam) checkTLS() {
	state := e.connection.tls
	if state == nil {
		e.warn("TLS", "none: keys and tokens are not encrypted", "use https, unless the server is on this machine or a network that you trust")
		return
	}
	end := state.PeerCertificates[0].NotAfter
	text := fmt.Sprintf("%s; the certificate is valid until %s", tls.VersionName(state.Version), end.UTC().Format(time.DateOnly))
	if time.Until(end) < certificateNotice {
		e.warn("TLS", text, "have the certificate renewed; runs stop once it has expired")
	} else {
		e.ok("TLS", text)
	}
}

func (e *exam) checkLatency() {
	// With two replies this takes the faster, as the first also had to connect.
	latencies := slices.Sorted(slices.Values(e.connection.latencies))
	median := latencies[(len(latencies)-1)/2]
	text := fmt.Sprintf("a reply takes %d ms", max(median.Milliseconds(), 1))
	neededInFlight := e.Rate * median.Seconds()
	if neededInFlight <= float64(e.Concurrency) {
		e.ok("Latency", text)
		return
	}
	// Half as much again leaves space for slower replies.
	advised := min(math.Ceil(1.5*neededInFlight), 1000)
	flag := fmt.Sprintf("--concurrency %.0f", advised)
	e.Flags = append(e.Flags, flag)
	e.warn("Latency", text+", which is too slow for the default rate", "pass "+flag)
}

func (e *exam) checkClock() {
	skew := e.connection.skew.Round(time.Second)
	switch {
	case !e.connection.hasClock:
		e.notTried("Clock", "the server's replies have no date")
	case skew.Abs() <= maxSkew:
		e.ok("Clock", "this machine and the server agree to within a minute")
	default:
		direction := "ahead of"
		if skew > 0 {
			direction = "behind"
		}
		e.warn("Clock", fmt.Sprintf("this machine is %s %s the server", skew.Abs(), direction),
			"correct the clock that is wrong; a run uses this machine's to tell which tokens have expired")
	}
}
