package imkit

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"sync"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/problem"
)

const (
	// maxURLBytes stays clear of the 8 KB at which proxies commonly stop, also with the id
	// that makes a look-up unique.
	maxURLBytes = 7000
	// harmlessID is looked up to learn whether look-ups work at all. No such user need exist.
	harmlessID = "imkit-import-probe"
)

// Listing is what a look-up learnt. An id in neither map is absent from the server.
type Listing struct {
	Found  map[string]field.Profile
	Failed map[string]*Failure
}

// LookupCapacity is how many more ids, and bytes of URL, one look-up request can carry.
type LookupCapacity struct{ ids, bytes int }

// fullCapacity returns the capacity of an empty look-up, on a server that has refused none as too large.
func fullCapacity(baseURL string) LookupCapacity {
	emptyURL := baseURL + usersRoute + "?" + lookupQuery(nil)
	return LookupCapacity{ids: MaxBatch, bytes: maxURLBytes - len(emptyURL)}
}

// Take uses up the capacity that id needs. It reports false if id does not fit.
func (r *LookupCapacity) Take(id string) bool {
	size := bytesInURL(id)
	if r.ids == 0 || size > r.bytes {
		return false
	}
	r.ids--
	r.bytes -= size
	return true
}

// FirstOf returns as many of the first ids as fit, and at least one.
func (r LookupCapacity) FirstOf(ids []string) []string {
	count := 0
	for count < len(ids) && r.Take(ids[count]) {
		count++
	}
	return ids[:max(count, 1)]
}

// bytesInURL is the length of id in a look-up: as JSON, with a comma, and escaped.
func bytesInURL(id string) int {
	if escape(id) == id { // most ids need no escaping, and then no JSON encoder
		return len(id) + len("%22%22%2C")
	}
	return len(escape(string(encode(id)) + ","))
}

// lookupSize is the size of a look-up. It shrinks when the server finds one too large.
type lookupSize struct {
	mu       sync.Mutex
	capacity LookupCapacity
}

func (l *lookupSize) shrinkTo(ids int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.capacity.ids = min(l.capacity.ids, ids)
}

// LookupCapacity returns the capacity of an empty look-up.
func (c *Client) LookupCapacity() LookupCapacity {
	c.lookupSize.mu.Lock()
	defer c.lookupSize.mu.Unlock()
	return c.lookupSize.capacity
}

// Lookup finds which of ids exist. They should be distinct and fit a [LookupCapacity].
// Its error is never a [*Failure]: ids that fail alone are in the listing.
func (c *Client) Lookup(ctx context.Context, ids []string) (Listing, error) {
	l := &lookup{client: c}
	l.Found = map[string]field.Profile{}
	l.Failed = map[string]*Failure{}
	err := l.find(ctx, ids)
	return l.Listing, err
}

// lookup is one call of [Client.Lookup], which may take several requests.
type lookup struct {
	Listing
	client          *Client
	triedHarmlessID bool
}

// find adds ids to the listing. After a short page it asks again for the ids not yet
// seen. The server promises no order, so paging with skip could miss a user.
func (l *lookup) find(ctx context.Context, ids []string) error {
	for len(ids) > 0 {
		if len(ids) > l.client.LookupCapacity().ids {
			return l.findByHalves(ctx, ids)
		}
		found, hasMore, err := l.client.fetchPage(ctx, ids)
		if failure, ok := errors.AsType[*Failure](err); ok {
			return l.narrowDown(ctx, ids, failure)
		}
		maps.Copy(l.Found, found)
		if err != nil || !hasMore {
			return err
		}
		ids = slices.DeleteFunc(slices.Clone(ids), func(id string) bool {
			_, seen := found[id]
			return seen
		})
	}
	return nil
}

func (l *lookup) findByHalves(ctx context.Context, ids []string) error {
	middle := len(ids) / 2
	if err := l.find(ctx, ids[:middle]); err != nil {
		return err
	}
	return l.find(ctx, ids[middle:])
}

// narrowDown finds the ids that cause a failure. It returns an error if every look-up fails.
func (l *lookup) narrowDown(ctx context.Context, ids []string, failure *Failure) error {
	if !l.triedHarmlessID {
		l.triedHarmlessID = true
		if err := l.client.checkLookupWorks(ctx); err != nil {
			return err
		}
	}
	if len(ids) == 1 {
		l.Failed[ids[0]] = failure
		return nil
	}
	failedBefore := len(l.Failed)
	if err := l.findByHalves(ctx, ids); err != nil {
		return err
	}
	// If no id is at fault, the size was. One long id must not make every later look-up tiny.
	if failure.Definite && len(l.Failed) == failedBefore {
		l.client.lookupSize.shrinkTo(max((len(ids)+1)/2, MaxBatch/10))
	}
	return nil
}

// checkLookupWorks looks up a harmless id. If that fails too, no user's id is to blame.
func (c *Client) checkLookupWorks(ctx context.Context) error {
	_, _, err := c.fetchPage(ctx, []string{harmlessID})
	failure, failed := errors.AsType[*Failure](err)
	switch {
	case !failed:
		return err
	case failure.NoRoute:
		return noLookupError("it does not serve "+failure.route+" ("+failure.Message+")", cureNoLookup)
	case failure.Status == http.StatusForbidden:
		return noLookupError("the call is forbidden (HTTP 403)", c.proxy.cureForbidden()+", and "+cureNoLookup)
	}
	return noLookupError(failure.Message, cureNoLookup)
}

// fetchPage makes one look-up request. hasMore means that the server left some matches out.
func (c *Client) fetchPage(ctx context.Context, ids []string) (found map[string]field.Profile, hasMore bool, err error) {
	body, _, err := c.call(ctx, lookupRequest(ids))
	if err != nil {
		return nil, false, err
	}
	found = make(map[string]field.Profile, len(body.Users))
	for _, user := range body.Users {
		if !slices.Contains(ids, user.ID) {
			return nil, false, listsOtherUser(user.ID, ids)
		}
		found[user.ID] = user.Profile
	}
	total, _ := strconv.Atoi(body.TotalCount) // confirmList has checked it.
	if total > len(ids) {
		return nil, false, badReply("it counts more users than were asked for")
	}
	return found, len(found) < total, nil
}

// listsOtherUser names both ids if one user of the file was asked for, since some servers
// ignore letter case or accents.
func listsOtherUser(listed string, asked []string) *Failure {
	if len(asked) > 1 || asked[0] == harmlessID {
		return badReply("it lists a user that was not asked for")
	}
	return badReply(fmt.Sprintf("the server lists %.100q when it is asked for %.100q; spell the id as the server does", listed, asked[0]))
}

// AnyUser returns the id of some user, or "" if the server has none. Only the doctor uses it.
func (c *Client) AnyUser(ctx context.Context) (string, error) {
	body, _, err := c.call(ctx, listRequest("limit=1"))
	if err != nil || len(body.Users) == 0 {
		return "", err
	}
	return body.Users[0].ID, nil
}

// Extras returns those of a user's extras that a look-up shows. Only the doctor uses it.
func (c *Client) Extras(ctx context.Context, id string) (Extras, error) {
	body, _, err := c.call(ctx, lookupRequest([]string{id}))
	if err != nil || len(body.Users) == 0 {
		return Extras{}, err
	}
	return body.Users[0].Extras, nil
}

// lookupRequest also asks for an id that nobody has, which makes its URL unique.
func lookupRequest(ids []string) *request {
	return usersRequest(func(unique string) string { return lookupQuery(append(slices.Clip(ids), unique)) })
}

func lookupQuery(ids []string) string {
	var filter idFilter
	filter.ID.In = ids
	return "q=" + escape(string(encode(filter))) + "&limit=100"
}

func listRequest(page string) *request {
	return usersRequest(func(unique string) string { return page + "&" + unusedParameter(unique) })
}

func usersRequest(query func(unique string) string) *request {
	return &request{method: http.MethodGet, route: usersRoute, path: usersRoute, query: query, confirm: confirmList}
}

// unusedParameter makes a URL unique, where the call has no parameter that could.
func unusedParameter(unique string) string { return "_=" + unique }

// confirmList accepts a reply that counts its matches, and lists some if there are any.
func confirmList(body *replyBody) *Failure {
	if total, _ := strconv.Atoi(body.TotalCount); total > 0 && len(body.Users) == 0 {
		return badReply(textNoList)
	}
	return confirmTotal(body)
}

func noLookupError(why, cure string) error {
	return &problem.Error{Kind: ErrNoLookup, Cause: ErrNoLookup.Error() + ": " + why, Cure: cure}
}
