package sandbox

import (
	"encoding/json"
	"net/http"
	"slices"
	"time"
)

var errNoUser = &refusal{http.StatusNotFound, "CLIENT_NOT_FOUND", "No user has this id"}

// assign stores u with the token in body. The caller holds the lock.
func (s *Server) assign(id string, u User, body userBody) (User, *refusal) {
	expires, err := time.Parse("2006-01-02T15:04:05Z", body.ExpirationDate)
	if body.Token == "" || err != nil {
		return u, invalid("token and expirationDate (ISO 8601, UTC) are required")
	}
	added := grant{body.Token, expires}
	var kept []grant
	if s.cfg.Dialect == Bind {
		kept = slices.DeleteFunc(s.db.grants(id), added.sameToken)
	} else if holder, held := s.db.firstHolder[added.token]; held && holder != id {
		return u, &refusal{http.StatusConflict, "TOKEN_CONFLICT", "Another user holds this token"}
	}
	s.db.store(id, u, append(kept, added)...)
	return s.db.users[id], nil
}

func (s *Server) setToken(w http.ResponseWriter, r *http.Request) *refusal {
	id := r.PathValue("id")
	var user User
	refused := change(s, r, func(body userBody) (refused *refusal) {
		old, exists := s.db.users[id]
		if !exists {
			return errNoUser
		}
		user, refused = s.assign(id, old, body)
		return refused
	})
	switch {
	case refused != nil:
	case s.cfg.Dialect == Bind:
		send(w, http.StatusOK, wrap(boundToken(id, grant{user.Token, user.Expires})))
	default:
		send(w, http.StatusOK, userWithToken(id, user))
	}
	return refused
}

func (s *Server) revoke(w http.ResponseWriter, r *http.Request) *refusal {
	id := r.PathValue("id")
	var revoked struct {
		Data []wireToken `json:"data"`
	}
	refused := change(s, r, func(body userBody) *refusal {
		user, exists := s.db.users[id]
		if !exists {
			return errNoUser
		}
		var kept []grant
		revoked.Data = []wireToken{}
		for _, g := range s.db.grants(id) {
			if body.Token == "" || body.Token == g.token {
				revoked.Data = append(revoked.Data, boundToken("", g))
			} else {
				kept = append(kept, g)
			}
		}
		if len(revoked.Data) == 0 && s.cfg.Dialect != Bind {
			return &refusal{http.StatusNotFound, "TOKEN_NOT_FOUND", "The user has no such token"}
		}
		s.db.store(id, user, kept...)
		return nil
	})
	switch {
	case refused != nil:
	case s.cfg.Dialect == Bind:
		send(w, http.StatusOK, wrap(revoked))
	default:
		send(w, http.StatusOK, json.RawMessage(`{"success":true,"message":"Revoked","revokedTokens":1}`))
	}
	return refused
}

func (s *Server) me(w http.ResponseWriter, r *http.Request) *refusal {
	id := s.LogsInAs(r.Header.Get("IM-Authorization"))
	if id == "" {
		return &refusal{http.StatusUnauthorized, "INVALID_TOKEN", "The token is unknown or has expired"}
	}
	s.mu.Lock()
	user := s.db.users[id]
	s.mu.Unlock()
	send(w, http.StatusOK, wrap(s.userInApp(id, user, s.cfg.Dialect == Bind)))
	return nil
}
