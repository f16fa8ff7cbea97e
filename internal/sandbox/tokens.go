package sandbox

import (
	"net/http"
	"slices"
	"time"
)

var noSuchUser = &refusal{http.StatusNotFound, "CLIENT_NOT_FOUND", "No user has this id"}

func (s *Server) serveSetToken(w http.ResponseWriter, r *http.Request) *refusal {
	body, refused := decodeBody[userRequest](r)
	if refused != nil {
		return refused
	}
	id := r.PathValue("id")
	user, refused := s.setToken(id, body)
	if refused != nil {
		return refused
	}
	if s.cfg.Dialect == Bind {
		reply := newTokenReply(user.newestToken())
		reply.Client = id
		sendWrapped(w, reply)
	} else {
		send(w, http.StatusOK, userWithToken(id, user))
	}
	return nil
}

func (s *Server) setToken(id string, body userRequest) (User, *refusal) {
	s.mu.Lock()
	defer s.mu.Unlock()
	user, exists := s.db.users[id]
	if !exists {
		return User{}, noSuchUser
	}
	return s.storeWithToken(id, user, body)
}

// storeWithToken stores u with the token in body, and returns the stored user.
// The caller holds the lock.
func (s *Server) storeWithToken(id string, u User, body userRequest) (User, *refusal) {
	expires, err := time.Parse("2006-01-02T15:04:05Z", body.ExpirationDate)
	if body.Token == "" || err != nil {
		return User{}, invalidRequest("token and expirationDate (ISO 8601, UTC) are required")
	}
	added := heldToken{body.Token, expires}
	var kept []heldToken
	if s.cfg.Dialect == Bind {
		kept = slices.DeleteFunc(s.db.tokensOf(id), added.sameToken)
	} else if holder, held := s.db.firstHolder[added.token]; held && holder != id {
		return User{}, &refusal{http.StatusConflict, "TOKEN_CONFLICT", "Another user holds this token"}
	}
	s.db.store(id, u, append(kept, added)...)
	return s.db.users[id], nil
}

func (s *Server) serveRevoke(w http.ResponseWriter, r *http.Request) *refusal {
	body, refused := decodeBody[userRequest](r)
	if refused != nil {
		return refused
	}
	revoked, refused := s.revoke(r.PathValue("id"), body.Token)
	if refused != nil {
		return refused
	}
	if s.cfg.Dialect == Bind {
		sendWrapped(w, newTokenListReply(revoked))
	} else {
		send(w, http.StatusOK, revokeReply{Success: true, Message: "Revoked", RevokedTokens: len(revoked)})
	}
	return nil
}

// revoke ends one of a user's tokens, or all of them if token is "".
func (s *Server) revoke(id, token string) ([]heldToken, *refusal) {
	s.mu.Lock()
	defer s.mu.Unlock()
	user, exists := s.db.users[id]
	if !exists {
		return nil, noSuchUser
	}
	var revoked, kept []heldToken
	for _, held := range s.db.tokensOf(id) {
		if token == "" || token == held.token {
			revoked = append(revoked, held)
		} else {
			kept = append(kept, held)
		}
	}
	if len(revoked) == 0 && s.cfg.Dialect != Bind {
		return nil, &refusal{http.StatusNotFound, "TOKEN_NOT_FOUND", "The user has no such token"}
	}
	s.db.store(id, user, kept...)
	return revoked, nil
}

func (s *Server) serveLogin(w http.ResponseWriter, r *http.Request) *refusal {
	id := s.LogsInAs(r.Header.Get("IM-Authorization"))
	if id == "" {
		return &refusal{http.StatusUnauthorized, "INVALID_TOKEN", "The token is unknown or has expired"}
	}
	s.mu.Lock()
	user := s.db.users[id]
	s.db.lastLogins[id] = time.Now().UnixMilli()
	s.mu.Unlock()
	sendWrapped(w, s.userWithoutToken(id, user, s.cfg.Dialect == Bind))
	return nil
}
