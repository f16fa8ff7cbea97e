package sandbox

import (
	"net/http"
	"slices"
)

const maxBatch = 100

// handler either sends a success or returns a refusal.
type handler func(http.ResponseWriter, *http.Request) *refusal

func (s *Server) newRoutes() *http.ServeMux {
	mux := http.NewServeMux()
	route := func(pattern string, checkKey func(*http.Request) *refusal, handle handler) {
		serve := func(w http.ResponseWriter, r *http.Request) {
			refused := checkKey(r)
			if refused == nil {
				refused = handle(w, r)
			}
			if refused != nil {
				s.refuse(w, refused)
			}
		}
		if mux.HandleFunc(pattern, serve); s.cfg.Dialect == Bind {
			mux.HandleFunc(pattern+"/{$}", serve)
		}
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
	case r.Header.Get("IM-API-KEY") == *s.apiKey.Load():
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

type userBody struct {
	ID               string  `json:"_id"`
	Nickname         *string `json:"nickname"`
	AvatarURL        *string `json:"avatarUrl"`
	Description      *string `json:"description"`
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
	if b.Description != nil {
		u.Description = *b.Description
	}
	return u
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
		id = body.ID
		old, exists := s.db.users[id]
		user = body.withProfile(old)
		switch issue := body.IssueAccessToken; {
		case id == "" || issue == nil && s.cfg.Dialect != Bind || issue != nil && *issue:
			return invalid("_id and issueAccessToken: false are required")
		case exists && s.cfg.Dialect == Conflict:
			return &refusal{http.StatusConflict, "USER_EXISTS", "A user with this id exists"}
		case body.Token == "" && s.cfg.Dialect == Bind:
			s.db.users[id] = user
			return nil
		}
		user, refused = s.assign(id, user, body)
		return refused
	})
	switch {
	case refused != nil:
	case s.cfg.Dialect == Conflict:
		send(w, http.StatusOK, userWithToken(id, user))
	default:
		send(w, http.StatusOK, wrap(s.userInApp(id, user, s.cfg.Dialect == Bind)))
	}
	return refused
}

// setProfiles erases a field that is left out in one dialect and keeps it in the
// others, since the documentation allows both.
func (s *Server) setProfiles(w http.ResponseWriter, r *http.Request) *refusal {
	var result struct {
		Count int `json:"count"`
	}
	refused := change(s, r, func(body struct{ Data []userBody }) *refusal {
		if n := len(body.Data); n == 0 || n > maxBatch || slices.ContainsFunc(body.Data, func(b userBody) bool { return b.ID == "" }) {
			return invalid("data must hold 1 to 100 users, each with an _id")
		}
		for _, profile := range body.Data {
			user := s.db.users[profile.ID]
			if s.cfg.Dialect == Conflict {
				user = User{Token: user.Token, Expires: user.Expires}
			}
			s.db.users[profile.ID] = profile.withProfile(user)
		}
		result.Count = len(body.Data)
		return nil
	})
	if refused == nil {
		send(w, http.StatusOK, wrap(result))
	}
	return refused
}
