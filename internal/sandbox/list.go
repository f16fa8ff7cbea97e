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

// list understands no filter but {"_id":{"$in":[…]}}.
func (s *Server) list(w http.ResponseWriter, r *http.Request) *refusal {
	query := r.URL.Query()
	var filter struct {
		ID *struct {
			In []string `json:"$in"`
		} `json:"_id"`
	}
	dec := json.NewDecoder(strings.NewReader(cmp.Or(query.Get("q"), "{}")))
	dec.DisallowUnknownFields()
	limit, limitErr := strconv.Atoi(cmp.Or(query.Get("limit"), "50"))
	skip, skipErr := strconv.Atoi(cmp.Or(query.Get("skip"), "0"))
	if cmp.Or(dec.Decode(&filter), limitErr, skipErr) != nil || limit < 1 || skip < 0 {
		return &refusal{http.StatusBadRequest, "INVALID_QUERY", "The query is not understood"}
	}

	s.mu.Lock()
	var ids []string
	if filter.ID != nil {
		ids = filter.ID.In
	} else {
		ids = slices.Collect(maps.Keys(s.db.users))
	}
	// No order is promised, so this is not the order asked in.
	slices.Sort(ids)
	slices.Reverse(ids)
	matches := []wireUser{}
	for _, id := range slices.Compact(ids) {
		if user, exists := s.db.users[id]; exists {
			matches = append(matches, s.userInApp(id, user, s.cfg.ListsAppID))
		}
	}
	s.mu.Unlock()

	page := matches[min(skip, len(matches)):]
	page = page[:min(len(page), limit, cmp.Or(s.cfg.PageSize, maxBatch))]
	send(w, http.StatusOK, wrap(struct {
		TotalCount int        `json:"totalCount"`
		Data       []wireUser `json:"data"`
	}{len(matches), page}))
	return nil
}
