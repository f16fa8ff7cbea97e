package imkit

import (
	"cmp"
	"fmt"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// reply is one answer from the server. Only code, message and location are safe to
// show, since the body may contain secrets.
type reply struct {
	body       *replyBody
	isJSON     bool
	httpStatus int
	// status is httpStatus, except for an error that was sent with a status of success.
	// It is then the status that the error should have had.
	status int

	// These are set only if the request did not succeed.
	code       string
	message    string
	location   string // where a redirect points, without its query
	retryAfter time.Duration
	// wantsLogin means that the reply asks for HTTP authentication, which the API does not use.
	wantsLogin bool
}

// codePattern matches an error code such as USER_EXISTS.
var codePattern = regexp.MustCompile(`^[A-Z][A-Z_]{1,47}[0-9]{0,3}$`)

func parseReply(resp *http.Response, data []byte, hide secrets, now time.Time) *reply {
	body, isJSON := parseBody(data)
	r := &reply{body: body, isJSON: isJSON, httpStatus: resp.StatusCode, status: resp.StatusCode}
	if r.succeeded() && body.saysFailed() {
		r.status = impliedStatus(body)
	}
	if r.succeeded() {
		return r
	}

	hide = append(hide, body.allTokens()...)
	message := cmp.Or(body.Message, body.RM)
	if codePattern.MatchString(body.errorCode) && !hide.appearIn(body.errorCode) {
		r.code = body.errorCode
	} else {
		message = cmp.Or(message, body.errorCode)
	}
	r.message = hide.scrub(message)
	if target, err := resp.Location(); err == nil {
		r.location = hide.scrub(target.Scheme + "://" + target.Host)
		for segment := range strings.SplitSeq(strings.TrimPrefix(target.EscapedPath(), "/"), "/") {
			r.location += "/" + hide.scrub(segment)
		}
	}
	r.wantsLogin = resp.Header.Get("WWW-Authenticate") != ""
	r.retryAfter = max(parseSeconds(body.RetryAfter), retryAfterHeader(resp.Header, now))
	return r
}

func (r *reply) succeeded() bool { return r.status >= 200 && r.status < 300 }

func (r *reply) hasAPIShape() bool {
	return r.isJSON && (r.succeeded() || r.code != "" || r.body.RC != "" || r.body.Success != "")
}

// isFromAPI reports whether the reply shows that the API serves the call.
func (r *reply) isFromAPI() bool {
	return r.hasAPIShape() && r.status < http.StatusInternalServerError && r.status != http.StatusTooManyRequests && !r.saysNoRoute()
}

// isRefusedInBetween leaves out a refusal for the request's size, which no retry can cure.
func (r *reply) isRefusedInBetween() bool {
	switch r.httpStatus {
	case http.StatusRequestEntityTooLarge, http.StatusRequestURITooLong, http.StatusRequestHeaderFieldsTooLarge, http.StatusTooManyRequests, http.StatusRequestTimeout:
		return false
	}
	return r.httpStatus >= 300 && r.httpStatus < http.StatusInternalServerError && !r.hasAPIShape()
}

// namesUserOrToken matches "Client not found" and USER_NOT_FOUND. It does not match a
// text with a slash, since that is likely to quote the request's path.
var namesUserOrToken = regexp.MustCompile(`(?i)^([^/]*[^a-z/])?(client|user|token)([^a-z/][^/]*)?$`)

// saysNoRoute reports whether the server seems not to serve this call at all.
func (r *reply) saysNoRoute() bool {
	if r.status == http.StatusNotFound {
		return !namesUserOrToken.MatchString(r.code) && !namesUserOrToken.MatchString(r.message)
	}
	return r.status == http.StatusMethodNotAllowed
}

// blamesAPIKey matches codes such as INVALID_API_KEY and PERMISSION_DENIED.
var blamesAPIKey = regexp.MustCompile(`^UNAUTHORIZED$|API_KEY|PERMISSION`)

// refusesAPIKey reports whether the reply to an admin call blames the API key.
// A 403 that is not JSON does not count: it may come from a firewall that dislikes one row.
func (r *reply) refusesAPIKey() bool {
	if blamesAPIKey.MatchString(r.code) {
		return true
	}
	forbiddenWithoutCode := r.status == http.StatusForbidden && r.isJSON && r.code == ""
	return r.status == http.StatusUnauthorized || forbiddenWithoutCode
}

// refusesClientKey reports whether the reply to a login blames the client key.
func (r *reply) refusesClientKey() bool {
	switch r.code {
	case "INVALID_CLIENT_KEY", "MISSING_CLIENT_KEY", "CLIENT_KEY_MISMATCH":
		return true
	}
	return r.status == http.StatusForbidden
}

// impliedStatus returns the status that an error sent as 200 should have had.
func impliedStatus(body *replyBody) int {
	if rc, _ := strconv.Atoi(body.RC); rc >= 400 && rc < 600 {
		return rc
	}
	switch body.errorCode {
	case "RATE_LIMIT_EXCEEDED":
		return http.StatusTooManyRequests
	case codeClientNotFound:
		return http.StatusNotFound
	}
	return http.StatusBadRequest
}

// describe sums the reply up for a message. It never quotes a body that is not JSON.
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

// parseSeconds returns 0 if text is not a positive number.
func parseSeconds(text string) time.Duration {
	const maxSeconds = 1e9 // A much larger number would overflow a Duration.
	if n, err := strconv.ParseFloat(text, 64); err == nil && n > 0 {
		return time.Duration(min(n, maxSeconds) * float64(time.Second))
	}
	return 0
}

// retryAfterHeader reads Retry-After, which contains seconds or a date. A date is measured
// against the server's own clock if the reply shows it.
func retryAfterHeader(header http.Header, now time.Time) time.Duration {
	value := header.Get("Retry-After")
	until, err := http.ParseTime(value)
	if err != nil {
		return parseSeconds(value)
	}
	if serverTime, err := http.ParseTime(header.Get("Date")); err == nil {
		now = serverTime
	}
	return until.Sub(now)
}
