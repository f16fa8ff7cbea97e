package imkit

import (
	"bytes"
	"cmp"
	"fmt"
	"net/http"
	"regexp"
	"strconv"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// payload is the union of what the calls return, flat or under "result".
type payload struct {
	person
	Success loose    `json:"success"`
	Count   loose    `json:"count"`
	Total   loose    `json:"totalCount"`
	Data    []person `json:"data"`
}

type person struct {
	ID        loose `json:"_id"`
	Nickname  loose `json:"nickname"`
	AvatarURL loose `json:"avatarUrl"`
}

func (p person) profile() Profile {
	return Profile{ID: string(p.ID), Nickname: string(p.Nickname), AvatarURL: string(p.AvatarURL)}
}

// body reads both of the documented shapes at once.
type body struct {
	payload
	RC         loose     `json:"RC"`
	RM         loose     `json:"RM"`
	Result     *payload  `json:"result"`
	Error      bodyError `json:"error"`
	Message    loose     `json:"message"`
	RetryAfter loose     `json:"retryAfter"`
}

// bodyError is either a code or an object.
type bodyError struct {
	Code       loose `json:"code"`
	Message    loose `json:"message"`
	RetryAfter loose `json:"retryAfter"`
}

func (e *bodyError) UnmarshalJSONFrom(dec *jsontext.Decoder) error {
	if dec.PeekKind() != '{' {
		return e.Code.UnmarshalJSONFrom(dec)
	}
	type plain bodyError
	return json.UnmarshalDecode(dec, (*plain)(e))
}

// loose is the text of a string, number or boolean, and empty for anything else,
// so that one odd field does not spoil a reply.
type loose string

func (l *loose) UnmarshalJSONFrom(dec *jsontext.Decoder) error {
	if kind := dec.PeekKind(); kind == '{' || kind == '[' || kind == 'n' {
		return dec.SkipValue()
	}
	token, err := dec.ReadToken()
	if err == nil {
		*l = loose(token.String())
	}
	return err
}

func (l loose) number() (int, bool) {
	n, err := strconv.Atoi(string(l))
	return n, err == nil
}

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

var (
	lenientJSON = json.JoinOptions(jsontext.AllowInvalidUTF8(true), jsontext.AllowDuplicateNames(true))
	wellFormed  = regexp.MustCompile(`^[A-Z][A-Z_]{1,47}[0-9]{0,3}$`)
)

func parseReply(resp *http.Response, data []byte, secrets secrets, now time.Time) *reply {
	var b body
	data = bytes.TrimSpace(bytes.TrimPrefix(data, []byte("\ufeff")))
	r := &reply{httpStatus: resp.StatusCode, status: resp.StatusCode}
	r.isJSON = json.Unmarshal(data, &b, lenientJSON) == nil && bytes.HasPrefix(data, []byte("{"))
	r.payload = *cmp.Or(b.Result, &b.payload)
	r.saysOK = b.RC == "0" || r.Success == "true"

	hasError := b.Error != bodyError{} && b.Error.Code != "false"
	if r.succeeded() && (b.RC != "" && b.RC != "0" || hasError || r.Success == "false" || b.Success == "false") {
		r.status = impliedStatus(b)
	}
	if r.succeeded() {
		return r
	}
	r.message = string(cmp.Or(b.Error.Message, b.Message, b.RM))
	if code := string(b.Error.Code); wellFormed.MatchString(code) && !secrets.within(code) {
		r.code = code
	} else {
		r.message = cmp.Or(r.message, code)
	}
	r.message = secrets.scrub(r.message)
	if target, err := resp.Location(); err == nil {
		r.location = secrets.scrub(target.Scheme + "://" + target.Host)
	}
	r.retryWait = max(seconds(string(b.RetryAfter)), seconds(string(b.Error.RetryAfter)), headerWait(resp.Header, now))
	return r
}

func (r *reply) succeeded() bool { return r.status >= 200 && r.status < 300 }

// impliedStatus is the status that an error sent as 200 should have had.
func impliedStatus(b body) int {
	if rc, _ := b.RC.number(); rc >= 400 && rc < 600 {
		return rc
	}
	switch b.Error.Code {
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
