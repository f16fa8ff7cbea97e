package sandbox

import (
	"encoding/json"
	"io"
	"math"
	"mime"
	"net/http"
	"strconv"
	"time"
)

// refusal is an error reply.
type refusal struct {
	status        int
	code, message string
}

func invalid(message string) *refusal {
	return &refusal{http.StatusBadRequest, "INVALID_REQUEST", message}
}

type wireUser struct {
	ID               string `json:"_id"`
	Nickname         string `json:"nickname,omitempty"`
	AvatarURL        string `json:"avatarUrl,omitempty"`
	Description      string `json:"description,omitempty"`
	AppID            string `json:"appID,omitempty"`
	IssueAccessToken *bool  `json:"issueAccessToken,omitempty"`
	Token            string `json:"token,omitempty"`
	ExpirationDate   string `json:"expirationDate,omitempty"`
}

func publicUser(id string, u User) wireUser {
	return wireUser{ID: id, Nickname: u.Nickname, AvatarURL: u.AvatarURL, Description: u.Description}
}

func (s *Server) userInApp(id string, u User, showApp bool) wireUser {
	wire := publicUser(id, u)
	if showApp {
		wire.AppID = s.cfg.AppID
	}
	return wire
}

func userWithToken(id string, u User) wireUser {
	wire := publicUser(id, u)
	wire.IssueAccessToken, wire.Token, wire.ExpirationDate = new(false), u.Token, u.Expires.Format(time.RFC3339Nano)
	return wire
}

type wireToken struct {
	Token            string `json:"token"`
	Client           string `json:"client,omitempty"`
	ExpirationDate   string `json:"expirationDate"`
	ExpirationDateMS int64  `json:"expirationDateMS"`
}

func boundToken(id string, g grant) wireToken {
	return wireToken{g.token, id, g.expires.UTC().Format("2006-01-02T15:04:05.000Z"), g.expires.UnixMilli()}
}

type wrapped[T any] struct {
	RC     int    `json:"RC"`
	RM     string `json:"RM"`
	Result T      `json:"result"`
}

func wrap[T any](result T) wrapped[T] { return wrapped[T]{RM: "OK", Result: result} }

type flatError struct {
	Error      string `json:"error"`
	Message    string `json:"message"`
	RetryAfter *int   `json:"retryAfter,omitempty"`
}

type wrappedError struct {
	RC    int    `json:"RC"`
	RM    string `json:"RM"`
	Error struct {
		Code    string `json:"code"`
		Message string `json:"message"`
	} `json:"error,omitzero"`
}

func send[T any](w http.ResponseWriter, status int, body T) {
	w.Header().Set("Content-Type", "application/json; charset=utf-8")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body)
}

func (s *Server) refuse(w http.ResponseWriter, r *refusal) {
	body := wrappedError{RC: r.status, RM: http.StatusText(r.status)}
	switch {
	case s.cfg.Dialect == Conflict:
		send(w, r.status, flatError{Error: r.code, Message: r.message})
		return
	case s.cfg.Dialect == Upsert:
		body.Error.Code, body.Error.Message = r.code, r.message
	// Bind has two refusals only, and does not say which key or token it refused.
	case r.status == http.StatusUnauthorized || r.status == http.StatusForbidden:
		body.RC, body.RM = http.StatusUnauthorized, "Unauthorized"
	case r.status < http.StatusInternalServerError:
		body.RC, body.RM = http.StatusBadRequest, r.message
	}
	send(w, body.RC, body)
}

// WaitStyle is where a 429 states its wait.
type WaitStyle int

// The documented style comes first.
const (
	WaitInBody WaitStyle = iota
	WaitInHeader
	WaitAsDate
	WaitUnstated
)

func (s *Server) throttle(w http.ResponseWriter, wait time.Duration, style WaitStyle) {
	s.mu.Lock()
	s.counts.Throttled++
	s.mu.Unlock()
	body := flatError{Error: "RATE_LIMIT_EXCEEDED", Message: "Too many requests"}
	seconds := int(math.Ceil(wait.Seconds()))
	switch style {
	case WaitInBody:
		body.RetryAfter = &seconds
	case WaitInHeader:
		w.Header().Set("Retry-After", strconv.Itoa(seconds))
	case WaitAsDate:
		w.Header().Set("Retry-After", time.Now().Add(wait).UTC().Format(http.TimeFormat))
	case WaitUnstated:
	}
	send(w, http.StatusTooManyRequests, body)
}

func decode[T any](r *http.Request) (body T, _ *refusal) {
	if media, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); media != "application/json" {
		return body, invalid("Content-Type must be application/json")
	}
	if err := json.NewDecoder(io.LimitReader(r.Body, 8<<20)).Decode(&body); err != nil {
		return body, invalid("The body is not the JSON that this call takes")
	}
	return body, nil
}
