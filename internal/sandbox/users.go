package sandbox

import (
	"maps"
	"slices"
	"time"
)

// User is what the server holds. Token is the user's newest.
type User struct {
	Nickname, AvatarURL string
	Token               string
	Expires             time.Time
	// Description stands for the fields that an import never sets.
	Description string
}

// grant is a token that a user holds.
type grant struct {
	token   string
	expires time.Time
}

// database keeps the rare cases, a user's second token and a token's second user, in
// maps of their own, so that a million ordinary users cost no slice each.
type database struct {
	users        map[string]User
	olderTokens  map[string][]grant  // by id, oldest first
	firstHolder  map[string]string   // by token
	laterHolders map[string][]string // by token, earliest first
}

func newDatabase() database {
	return database{map[string]User{}, map[string][]grant{}, map[string]string{}, map[string][]string{}}
}

// grants returns a user's tokens, oldest first.
func (d database) grants(id string) []grant {
	grants := slices.Clone(d.olderTokens[id])
	if u := d.users[id]; u.Token != "" {
		grants = append(grants, grant{u.Token, u.Expires})
	}
	return grants
}

// holders returns the users who hold a token, earliest first.
func (d database) holders(token string) []string {
	if first, held := d.firstHolder[token]; held {
		return append([]string{first}, d.laterHolders[token]...)
	}
	return nil
}

// store saves u's profile, with these tokens and no others.
func (d database) store(id string, u User, grants ...grant) {
	for _, old := range d.grants(id) {
		if !slices.ContainsFunc(grants, old.sameToken) {
			d.setHolders(old.token, slices.DeleteFunc(d.holders(old.token), func(holder string) bool { return holder == id }))
		}
	}
	u.Token, u.Expires = "", time.Time{}
	for _, g := range grants {
		if holders := d.holders(g.token); !slices.Contains(holders, id) {
			d.setHolders(g.token, append(holders, id))
		}
		u.Token, u.Expires = g.token, g.expires
	}
	d.users[id] = u
	if delete(d.olderTokens, id); len(grants) > 1 {
		d.olderTokens[id] = slices.Clone(grants[:len(grants)-1])
	}
}

func (g grant) sameToken(other grant) bool { return g.token == other.token }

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

// LogsInAs returns the user that a token logs in as, or "" for nobody. Where several
// hold it unexpired, that is the one who got it first.
func (s *Server) LogsInAs(token string) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	isLive := func(g grant) bool { return g.token == token && g.expires.After(time.Now()) }
	for _, id := range s.db.holders(token) {
		if slices.ContainsFunc(s.db.grants(id), isLive) {
			return id
		}
	}
	return ""
}

// Tokens returns all the tokens that a user holds, expired or not, oldest first.
func (s *Server) Tokens(id string) (tokens []string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, g := range s.db.grants(id) {
		tokens = append(tokens, g.token)
	}
	return tokens
}

// Users returns a copy of every user, by id.
func (s *Server) Users() map[string]User {
	s.mu.Lock()
	defer s.mu.Unlock()
	return maps.Clone(s.db.users)
}

// Put stores a user as the live backend might, without a request. The user's token
// replaces all that they had.
func (s *Server) Put(id string, u User) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if u.Token == "" {
		s.db.store(id, u)
	} else {
		s.db.store(id, u, grant{u.Token, u.Expires})
	}
}

// Delete removes a user as an administrator might, without a request.
func (s *Server) Delete(id string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.db.store(id, User{})
	delete(s.db.users, id)
}
