package sandbox

import (
	"maps"
	"slices"
	"time"
)

// heldToken is a token that a user holds.
type heldToken struct {
	token   string
	expires time.Time
}

func (t heldToken) sameToken(other heldToken) bool { return t.token == other.token }

func (u User) newestToken() heldToken { return heldToken{u.Token, u.Expires} }

// database holds the users and their tokens. A user with several tokens and a token with
// several users are rare. They have maps of their own, so that a million ordinary users
// do not need a slice each.
type database struct {
	users        map[string]User
	olderTokens  map[string][]heldToken // by id, oldest first
	firstHolder  map[string]string      // by token
	laterHolders map[string][]string    // by token, earliest first
	lastLogins   map[string]int64       // by id, in Unix milliseconds
}

func newDatabase() database {
	return database{
		users:        map[string]User{},
		olderTokens:  map[string][]heldToken{},
		firstHolder:  map[string]string{},
		lastLogins:   map[string]int64{},
		laterHolders: map[string][]string{},
	}
}

// tokensOf returns a copy of a user's tokens, oldest first.
func (d database) tokensOf(id string) []heldToken {
	tokens := slices.Clone(d.olderTokens[id])
	if u := d.users[id]; u.Token != "" {
		tokens = append(tokens, u.newestToken())
	}
	return tokens
}

// store saves u's profile, with these tokens and no others. The newest token comes last.
func (d database) store(id string, u User, tokens ...heldToken) {
	for _, old := range d.tokensOf(id) {
		if !slices.ContainsFunc(tokens, old.sameToken) {
			d.removeHolder(old.token, id)
		}
	}
	var newest heldToken
	for _, held := range tokens {
		d.addHolder(held.token, id)
		newest = held
	}
	u.Token = newest.token
	u.Expires = newest.expires
	d.users[id] = u

	delete(d.olderTokens, id)
	if len(tokens) > 1 {
		d.olderTokens[id] = slices.Clone(tokens[:len(tokens)-1])
	}
}

// holders returns the users who hold a token, earliest first.
func (d database) holders(token string) []string {
	if first, held := d.firstHolder[token]; held {
		return append([]string{first}, d.laterHolders[token]...)
	}
	return nil
}

func (d database) addHolder(token, id string) {
	if holders := d.holders(token); !slices.Contains(holders, id) {
		d.setHolders(token, append(holders, id))
	}
}

func (d database) removeHolder(token, id string) {
	others := slices.DeleteFunc(d.holders(token), func(holder string) bool { return holder == id })
	d.setHolders(token, others)
}

func (d database) setHolders(token string, ids []string) {
	delete(d.firstHolder, token)
	delete(d.laterHolders, token)
	if len(ids) > 0 {
		d.firstHolder[token] = ids[0]
	}
	if len(ids) > 1 {
		d.laterHolders[token] = slices.Clone(ids[1:])
	}
}

// LogsInAs returns the user that a token logs in as, or "" for nobody. If several users
// hold it and it has not expired for them, that is the one who got it first.
func (s *Server) LogsInAs(token string) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	isLive := func(held heldToken) bool { return held.token == token && held.expires.After(time.Now()) }
	for _, id := range s.db.holders(token) {
		if slices.ContainsFunc(s.db.tokensOf(id), isLive) {
			return id
		}
	}
	return ""
}

// Tokens returns all the tokens that a user holds, expired or not, oldest first.
func (s *Server) Tokens(id string) (tokens []string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, held := range s.db.tokensOf(id) {
		tokens = append(tokens, held.token)
	}
	return tokens
}

// Users returns a copy of every user, by id.
func (s *Server) Users() map[string]User {
	s.mu.Lock()
	defer s.mu.Unlock()
	return maps.Clone(s.db.users)
}

// Put stores a user as the customer's own backend might, without a request. The user's token
// replaces all that they had.
func (s *Server) Put(id string, u User) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if u.Token == "" {
		s.db.store(id, u)
	} else {
		s.db.store(id, u, u.newestToken())
	}
}

// Delete removes a user as an administrator might, without a request.
func (s *Server) Delete(id string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.db.store(id, User{}) // This frees the user's tokens.
	delete(s.db.users, id)
}
