package sandbox

import (
	"encoding/json"
	"math"
	"net/http"
	"strconv"
	"time"
)

// refusal is an error reply.
type refusal struct {
	status        int
	code, message string
}

func invalidRequest(message string) *refusal {
	return &refusal{http.StatusBadRequest, "INVALID_REQUEST", message}
}

type userReply struct {
	profileReply
	LastLoginTimeMS  int64  `json:"lastLoginTimeMS,omitempty"`
	AppID            string `json:"appID,omitempty"`
	IssueAccessToken *bool  `json:"issueAccessToken,omitempty"`
	Token            string `json:"token,omitempty"`
	ExpirationDate   string `json:"expirationDate,omitempty"`
}

func (s *Server) userWithoutToken(id string, u User, showAppID bool) userReply {
	reply := userReply{profileReply: newProfileReply(id, u)}
	if showAppID {
		reply.AppID = s.cfg.AppID
	}
	return reply
}

func userWithToken(id string, u User) userReply {
	return userReply{
		profileReply:     newProfileReply(id, u),
		IssueAccessToken: new(false),
		Token:            u.Token,
		ExpirationDate:   u.Expires.Format(time.RFC3339Nano),
	}
}

type listReply struct {
	TotalCount int         `json:"totalCount"`
	Data       []userReply `json:"data"`
}

type batchReply struct {
	Count int `json:"count"`
}

type revokeReply struct {
	Success       bool   `json:"success"`
	Message       string `json:"message"`
	RevokedTokens int    `json:"revokedTokens"`
}

// tokenReply is how the bind dialect shows a token.
type tokenReply struct {
	Token            string `json:"token"`
	Client           string `json:"client,omitempty"` // the user's id
	ExpirationDate   string `json:"expirationDate"`
	ExpirationDateMS int64  `json:"expirationDateMS"`
}

func newTokenReply(held heldToken) tokenReply {
	return tokenReply{
		Token:            held.token,
		ExpirationDate:   held.expires.UTC().Format("2006-01-02T15:04:05.000Z"),
		ExpirationDateMS: held.expires.UnixMilli(),
	}
}

// tokenListReply is how the bind dialect shows the tokens that it has revoked.
type tokenListReply struct {
	Data []tokenReply `json:"data"`
}

func newTokenListReply(tokens []heldToken) tokenListReply {
	reply := tokenListReply{Data: []tokenReply{}} // An empty list must be [], not null.
	for _, held := range tokens {
		reply.Data = append(reply.Data, newTokenReply(held))
	}
	return reply
}

// wrappedReply holds a result, with a result code (0 for success) and a result message.
type wrappedReply[T any] struct {
	RC     int    `json:"RC"`
	RM     string `json:"RM"`
	Result T      `json:"result"`
}

type flatError struct {
	Error      string `json:"error"`
	Message    string `json:"message"`
	RetryAfter *int   `json:"retryAfter,omitempty"`
}

type wrappedError struct {
	RC    int         `json:"RC"`
	RM    string      `json:"RM"`
	Error errorDetail `json:"error,omitzero"`
}

type errorDetail struct {
	Code    string `json:"code"`
	Message string `json:"message"`
}

func send[T any](w http.ResponseWriter, status int, body T) {
	w.Header().Set("Content-Type", "application/json; charset=utf-8")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body)
}

func sendWrapped[T any](w http.ResponseWriter, result T) {
	send(w, http.StatusOK, wrappedReply[T]{RM: "OK", Result: result})
}

// refuse sends a refusal in the form that the server's dialect uses.
func (s *Server) refuse(w http.ResponseWriter, r *refusal) {
	switch s.cfg.Dialect {
	case Conflict:
		send(w, r.status, flatError{Error: r.code, Message: r.message})
	case Upsert:
		detail := errorDetail{Code: r.code, Message: r.message}
		send(w, r.status, wrappedError{RC: r.status, RM: http.StatusText(r.status), Error: detail})
	default:
		body := bindError(r)
		send(w, body.RC, body)
	}
}

// bindError words a refusal for the bind dialect. That dialect gives no code, refuses
// only with 400 or 401, and does not say which key or token was wrong.
func bindError(r *refusal) wrappedError {
	switch {
	case r.status == http.StatusUnauthorized || r.status == http.StatusForbidden:
		return wrappedError{RC: http.StatusUnauthorized, RM: "Unauthorized"}
	case r.status < http.StatusInternalServerError:
		return wrappedError{RC: http.StatusBadRequest, RM: r.message}
	}
	return wrappedError{RC: r.status, RM: http.StatusText(r.status)}
}

// WaitStyle is where a 429 states its wait.
type WaitStyle int

// The vendor documents only WaitInBody. A proxy may use the others.
const (
	WaitInBody WaitStyle = iota
	WaitInHeader
	WaitAsDate
	WaitUnstated
)

// throttle answers 429.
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
