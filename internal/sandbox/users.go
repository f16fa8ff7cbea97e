package sandbox

import (
	"cmp"
	"encoding/json"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
)

// maxBatch is the most users in one profile batch, or on one page of a list.
const maxBatch = 100

func (s *Server) serveCreate(w http.ResponseWriter, r *http.Request) *refusal {
	body, refused := decodeBody[userRequest](r)
	if refused != nil {
		return refused
	}
	user, refused := s.createUser(body)
	if refused != nil {
		return refused
	}
	if s.cfg.Dialect == Conflict {
		send(w, http.StatusOK, userWithToken(body.ID, user))
	} else {
		sendWrapped(w, s.userWithoutToken(body.ID, user, s.cfg.Dialect == Bind))
	}
	return nil
}

func (s *Server) createUser(body userRequest) (User, *refusal) {
	asksForToken := body.IssueAccessToken != nil && *body.IssueAccessToken
	lacksIssueField := body.IssueAccessToken == nil && s.cfg.Dialect != Bind
	if body.ID == "" || asksForToken || lacksIssueField {
		return User{}, invalidRequest("_id and issueAccessToken: false are required")
	}

	s.mu.Lock()
	defer s.mu.Unlock()
	old, exists := s.db.users[body.ID]
	if exists && s.cfg.Dialect == Conflict {
		return User{}, &refusal{http.StatusConflict, "USER_EXISTS", "A user with this id exists"}
	}
	user := body.applyTo(old)
	if body.Token == "" && s.cfg.Dialect == Bind {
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
			matches = append(matches, s.userWithoutToken(id, user, s.cfg.ListsAppID))
		}
	}
	return matches
}
