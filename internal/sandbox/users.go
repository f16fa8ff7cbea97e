package sandbox

import (
	"cmp"
	"crypto/rand"
	"encoding/json"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	// maxBatch is the most users in one profile batch, or on one page of a list.
	maxBatch = 100
	// issuedTokenLife is how long a token that the server makes lasts, as in the vendor's example.
	issuedTokenLife = 7 * 24 * time.Hour
	// never is the expiry of a token that came without one. The vendor does not say how
	// long such a token lasts.
	never = "9999-12-31T23:59:59Z"
)

func (s *Server) serveCreate(w http.ResponseWriter, r *http.Request) *refusal {
	body, refused := decodeBody[userRequest](r)
	if refused != nil {
		return refused
	}
	if body.ID == "" {
		return invalidRequest("_id is required")
	}
	if s.cfg.Dialect == Conflict {
		return s.serveCreateOnce(w, body)
	}
	return s.serveCreateOrUpdate(w, body)
}

// serveCreateOnce is the create call of the conflict dialect. It needs a token and its expiry.
func (s *Server) serveCreateOnce(w http.ResponseWriter, body userRequest) *refusal {
	if body.IssueAccessToken == nil || *body.IssueAccessToken {
		return invalidRequest("issueAccessToken: false is required")
	}
	user, refused := s.createOnce(body)
	if refused != nil {
		return refused
	}
	send(w, http.StatusOK, userWithToken(body.ID, user))
	return nil
}

func (s *Server) createOnce(body userRequest) (User, *refusal) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if _, exists := s.db.users[body.ID]; exists {
		return User{}, &refusal{http.StatusConflict, "USER_EXISTS", "A user with this id exists"}
	}
	return s.storeWithToken(body.ID, body.applyTo(User{}), body)
}

// serveCreateOrUpdate is the create call of the other dialects. It needs only the id.
// The reply shows the token only if the server was asked to make it.
func (s *Server) serveCreateOrUpdate(w http.ResponseWriter, body userRequest) *refusal {
	issuesToken := body.IssueAccessToken != nil && *body.IssueAccessToken
	if issuesToken {
		body.Token = rand.Text()
		body.ExpirationDate = time.Now().Add(issuedTokenLife).UTC().Format(time.RFC3339)
	}
	body.ExpirationDate = cmp.Or(body.ExpirationDate, never)
	user, refused := s.createOrUpdate(body)
	if refused != nil {
		return refused
	}
	reply := s.userWithoutToken(body.ID, user, s.cfg.Dialect == Bind)
	if issuesToken {
		reply.Token = body.Token
		reply.ExpirationDate = body.ExpirationDate
	}
	sendWrapped(w, reply)
	return nil
}

// createOrUpdate leaves the user's tokens alone if body has none.
func (s *Server) createOrUpdate(body userRequest) (User, *refusal) {
	s.mu.Lock()
	defer s.mu.Unlock()
	user := body.applyTo(s.db.users[body.ID])
	if body.Token == "" {
		s.db.users[body.ID] = user
		return user, nil
	}
	return s.storeWithToken(body.ID, user, body)
}

func (s *Server) serveProfileBatch(w http.ResponseWriter, r *http.Request) *refusal {
	body, refused := decodeBody[batchRequest](r)
	if refused != nil {
		return refused
	}
	lacksID := func(user userRequest) bool { return user.ID == "" }
	if len(body.Data) == 0 || len(body.Data) > maxBatch || slices.ContainsFunc(body.Data, lacksID) {
		return invalidRequest("data must hold 1 to 100 users, each with an _id")
	}
	s.storeProfiles(body.Data)
	sendWrapped(w, batchReply{Count: len(body.Data)})
	return nil
}

// storeProfiles erases a field that is left out in the conflict dialect, and keeps it
// in the others. The documentation allows both.
func (s *Server) storeProfiles(profiles []userRequest) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, profile := range profiles {
		user := s.db.users[profile.ID]
		if s.cfg.Dialect == Conflict {
			user = User{Token: user.Token, Expires: user.Expires}
		}
		s.db.users[profile.ID] = profile.applyTo(user)
	}
}

// listFilter is the only filter that the sandbox understands: {"_id":{"$in":[…]}}.
type listFilter struct {
	ID *struct {
		In []string `json:"$in"`
	} `json:"_id"`
}

func (s *Server) serveList(w http.ResponseWriter, r *http.Request) *refusal {
	query := r.URL.Query()
	filter, filterErr := parseFilter(cmp.Or(query.Get("q"), "{}"))
	limit, limitErr := strconv.Atoi(cmp.Or(query.Get("limit"), "50"))
	skip, skipErr := strconv.Atoi(cmp.Or(query.Get("skip"), "0"))
	if cmp.Or(filterErr, limitErr, skipErr) != nil || limit < 1 || skip < 0 {
		return &refusal{http.StatusBadRequest, "INVALID_QUERY", "The query is not understood"}
	}

	matches := s.findUsers(filter)
	pageSize := min(limit, cmp.Or(s.cfg.PageSize, maxBatch))
	page := matches[min(skip, len(matches)):]
	page = page[:min(pageSize, len(page))]
	sendWrapped(w, listReply{TotalCount: len(matches), Data: page})
	return nil
}

func parseFilter(text string) (listFilter, error) {
	dec := json.NewDecoder(strings.NewReader(text))
	dec.DisallowUnknownFields()
	var filter listFilter
	err := dec.Decode(&filter)
	return filter, err
}

func (s *Server) findUsers(filter listFilter) []userReply {
	s.mu.Lock()
	defer s.mu.Unlock()
	var ids []string
	if filter.ID != nil {
		ids = filter.ID.In
	} else {
		ids = slices.Collect(maps.Keys(s.db.users))
	}
	// The API promises no order. Listing backwards exposes a client that relies on one.
	slices.Sort(ids)
	slices.Reverse(ids)
	matches := []userReply{}
	for _, id := range slices.Compact(ids) {
		if user, exists := s.db.users[id]; exists {
			listed := s.userWithoutToken(id, user, s.cfg.ListsAppID)
			listed.LastLoginTimeMS = s.db.lastLogins[id]
			matches = append(matches, listed)
		}
	}
	return matches
}
