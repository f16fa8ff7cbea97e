package imkit

import (
	"cmp"
	"fmt"
	"net/http"
	"regexp"
	"strconv"
	"time"
)

// reply is one answer from the server, with its secrets removed.
type reply struct {
	payload
	httpStatus int
	// status is httpStatus, unless that claims a success which the body denies.
	status    int
	isJSON    bool
	saysOK    bool // by "RC":0 or "success":true
	code      string
	message   string
	location  string
	retryWait time.Duration
}

var wellFormed = regexp.MustCompile(`^[A-Z][A-Z_]{1,47}[0-9]{0,3}$`)

func parseReply(resp *http.Response, data []byte, secrets secrets, now time.Time) *reply {
	r := &reply{httpStatus: resp.StatusCode, status: resp.StatusCode}
	var b body
	r.isJSON = b.parse(data)
	r.payload, r.saysOK = b.payload, b.rc == "0" || b.success == "true"
	if r.succeeded() && (b.rc != "" && b.rc != "0" || b.hasError || b.success == "false") {
		r.status = impliedStatus(b)
	}
	if r.succeeded() {
		return r
	}
	secrets = append(secrets, b.tokens...)
	r.message = cmp.Or(b.message, b.rm)
	if wellFormed.MatchString(b.code) && !secrets.within(b.code) {
		r.code = b.code
	} else {
		r.message = cmp.Or(r.message, b.code)
	}
	r.message = secrets.scrub(r.message)
	if target, err := resp.Location(); err == nil {
		r.location = secrets.scrub(target.Scheme + "://" + target.Host)
	}
	r.retryWait = max(seconds(b.retryAfter), headerWait(resp.Header, now))
	return r
}

func (r *reply) succeeded() bool { return r.status >= 200 && r.status < 300 }

// namesUserOrToken matches "Client not found" and USER_NOT_FOUND, and no text that quotes a path.
var namesUserOrToken = regexp.MustCompile(`(?i)^([^/]*[^a-z/])?(client|user|token)([^a-z/][^/]*)?$`)

func (r *reply) lacksRoute() bool {
	return r.status == http.StatusMethodNotAllowed ||
		r.status == http.StatusNotFound && !namesUserOrToken.MatchString(r.code) && !namesUserOrToken.MatchString(r.message)
}

// impliedStatus is the status that an error sent as 200 should have had.
func impliedStatus(b body) int {
	if rc, _ := number(b.rc); rc >= 400 && rc < 600 {
		return rc
	}
	switch b.code {
	case "RATE_LIMIT_EXCEEDED":
		return http.StatusTooManyRequests
	case codeClientNotFound:
		return http.StatusNotFound
	}
	return http.StatusBadRequest
}

// describe never quotes a body that is not JSON.
func (r *reply) describe() string {
	text := fmt.Sprintf("HTTP %d", r.httpStatus)
	if r.status != r.httpStatus {
		text += " with an error"
	}
	if r.code != "" {
		text += " " + r.code
	}
	if r.message != "" {
		text += ": " + r.message
	}
	return text
}

func seconds(text string) time.Duration {
	if n, err := strconv.ParseFloat(text, 64); err == nil && n > 0 {
		return time.Duration(min(n, 1e9) * float64(time.Second))
	}
	return 0
}

// headerWait measures a date against the server's own clock where it can.
func headerWait(header http.Header, now time.Time) time.Duration {
	value := header.Get("Retry-After")
	until, err := http.ParseTime(value)
	if err != nil {
		return seconds(value)
	}
	if sent, err := http.ParseTime(header.Get("Date")); err == nil {
		now = sent
	}
	return until.Sub(now)
}
