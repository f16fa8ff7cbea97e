package sandbox

import (
	"encoding/json"
	"net/http"
	"slices"
	"time"
)

const maxBatch = 100

// handler either sends a success or returns a refusal.
type handler func(http.ResponseWriter, *http.Request) *refusal

func (s *Server) newRoutes() *http.ServeMux {
	mux := http.NewServeMux()
	route := func(pattern string, checkKey func(*http.Request) *refusal, handle handler) {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			refused := checkKey(r)
			if refused == nil {
				refused = handle(w, r)
			}
			if refused != nil {
				s.refuse(w, refused)
			}
		})
	}
	route("POST /admin/clients", s.checkAPIKey, s.create)
	route("GET /admin/clients", s.checkAPIKey, s.list)
	route("POST /admin/clients/list", s.checkAPIKey, s.setProfiles)
	route("PUT /admin/clients/{id}/token", s.checkAPIKey, s.setToken)
	route("DELETE /admin/clients/{id}/token", s.checkAPIKey, s.revoke)
	route("GET /me", checkClientKey, s.me)
	return mux
}

func (s *Server) checkAPIKey(r *http.Request) *refusal {
	switch {
	case r.Header.Get("IM-API-KEY") == APIKey:
		return nil
	case s.cfg.Dialect == Upsert:
		return &refusal{http.StatusUnauthorized, "INVALID_API_KEY", "The API key is wrong or missing"}
	}
	return &refusal{http.StatusUnauthorized, "UNAUTHORIZED", "The API key is wrong or missing"}
}

func checkClientKey(r *http.Request) *refusal {
	if r.Header.Get("IM-CLIENT-KEY") != ClientKey {
		return &refusal{http.StatusForbidden, "INVALID_CLIENT_KEY", "The client key is wrong or missing"}
	}
	return nil
}

var errNoUser = &refusal{http.StatusNotFound, "CLIENT_NOT_FOUND", "No user has this id"}

type userBody struct {
	ID               string  `json:"_id"`
	Nickname         *string `json:"nickname"`
	AvatarURL        *string `json:"avatarUrl"`
	IssueAccessToken *bool   `json:"issueAccessToken"`
	Token            string  `json:"token"`
	ExpirationDate   string  `json:"expirationDate"`
}

func (b userBody) withProfile(u User) User {
	if b.Nickname != nil {
		u.Nickname = *b.Nickname
	}
	if b.AvatarURL != nil {
		u.AvatarURL = *b.AvatarURL
	}
	return u
}

// assign stores u with the token in body. The caller holds the lock.
func (s *Server) assign(id string, u User, body userBody) (User, *refusal) {
	expires, err := time.Parse("2006-01-02T15:04:05Z", body.ExpirationDate)
	if body.Token == "" || err != nil {
		return u, invalid("token and expirationDate (ISO 8601, UTC) are required")
	}
	if holder, held := s.holders[body.Token]; held && holder != id {
		return u, &refusal{http.StatusConflict, "TOKEN_CONFLICT", "Another user holds this token"}
	}
	u.Token, u.Expires = body.Token, expires
	s.store(id, u)
	return u, nil
}

// change runs one update under the lock, which is never held while replying.
func change[T any](s *Server, r *http.Request, apply func(T) *refusal) *refusal {
	body, refused := decode[T](r)
	if refused != nil {
		return refused
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	return apply(body)
}

func (s *Server) create(w http.ResponseWriter, r *http.Request) *refusal {
	var id string
	var user User
	refused := change(s, r, func(body userBody) (refused *refusal) {
		if id = body.ID; id == "" || body.IssueAccessToken == nil || *body.IssueAccessToken {
			return invalid("_id and issueAccessToken: false are required")
		}
		old, exists := s.users[id]
		if exists && s.cfg.Dialect != Upsert {
			return &refusal{http.StatusConflict, "USER_EXISTS", "A user with this id exists"}
		}
		user, refused = s.assign(id, body.withProfile(old), body)
		return refused
	})
	switch {
	case refused != nil:
	case s.cfg.Dialect == Upsert:
		send(w, http.StatusOK, wrap(publicUser(id, user)))
	default:
		send(w, http.StatusOK, userWithToken(id, user))
	}
	return refused
}

func (s *Server) setToken(w http.ResponseWriter, r *http.Request) *refusal {
	id := r.PathValue("id")
	var user User
	refused := change(s, r, func(body userBody) (refused *refusal) {
		old, exists := s.users[id]
		if !exists {
			return errNoUser
		}
		user, refused = s.assign(id, old, body)
		return refused
	})
	if refused == nil {
		send(w, http.StatusOK, userWithToken(id, user))
	}
	return refused
}

func (s *Server) revoke(w http.ResponseWriter, r *http.Request) *refusal {
	id := r.PathValue("id")
	refused := change(s, r, func(body userBody) *refusal {
		user, exists := s.users[id]
		if !exists {
			return errNoUser
		}
		if user.Token == "" || body.Token != "" && body.Token != user.Token {
			return &refusal{http.StatusNotFound, "TOKEN_NOT_FOUND", "The user has no such token"}
		}
		user.Token, user.Expires = "", time.Time{}
		s.store(id, user)
		return nil
	})
	if refused == nil {
		send(w, http.StatusOK, json.RawMessage(`{"success":true,"message":"Revoked","revokedTokens":1}`))
	}
	return refused
}

// setProfiles erases a field that is left out in one dialect and keeps it in the
// other, since the documentation allows both.
func (s *Server) setProfiles(w http.ResponseWriter, r *http.Request) *refusal {
	var result struct {
		Count int `json:"count"`
	}
	refused := change(s, r, func(body struct{ Data []userBody }) *refusal {
		if n := len(body.Data); n == 0 || n > maxBatch || slices.ContainsFunc(body.Data, func(b userBody) bool { return b.ID == "" }) {
			return invalid("data must hold 1 to 100 users, each with an _id")
		}
		for _, profile := range body.Data {
			user := s.users[profile.ID]
			if s.cfg.Dialect != Upsert {
				user.Nickname, user.AvatarURL = "", ""
			}
			s.store(profile.ID, profile.withProfile(user))
		}
		result.Count = len(body.Data)
		return nil
	})
	if refused == nil {
		send(w, http.StatusOK, wrap(result))
	}
	return refused
}

func (s *Server) me(w http.ResponseWriter, r *http.Request) *refusal {
	s.mu.Lock()
	id, held := s.holders[r.Header.Get("IM-Authorization")]
	user := s.users[id]
	s.mu.Unlock()
	if !held || !user.Expires.After(time.Now()) {
		return &refusal{http.StatusUnauthorized, "INVALID_TOKEN", "The token is unknown or has expired"}
	}
	send(w, http.StatusOK, wrap(publicUser(id, user)))
	return nil
}
