package imkit

import (
	"context"
	"errors"
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/problem"
)

const (
	// maxURLBytes stays clear of the 8 KB at which proxies commonly stop.
	maxURLBytes = 7000
	// controlID is looked up to learn whether look-ups work at all.
	controlID = "imkit-import-probe"
)

// Listing is what a look-up learnt. An id in neither map is absent from the server.
type Listing struct {
	Found  map[string]field.Profile
	Failed map[string]*Failure
}

// LookupRoom is what one more look-up request can carry.
type LookupRoom struct{ ids, bytes int }

// Take uses room for id, and reports false if there is none.
func (r *LookupRoom) Take(id string) bool {
	size := len("%22%22%2C")
	for i := range len(id) {
		size += int(queryWidth[id[i]])
	}
	if r.ids == 0 || size > r.bytes {
		return false
	}
	r.ids, r.bytes = r.ids-1, r.bytes-size
	return true
}

// queryWidth is the length of each byte once it is quoted and escaped.
var queryWidth = func() (widths [256]uint8) {
	for c := range widths {
		widths[c] = uint8(len("%FF"))
		if c < utf8.RuneSelf {
			widths[c] = uint8(len(queryItem(string(rune(c)))) - len("%22%22"))
		}
	}
	return widths
}()

// lookupLimit shrinks when the server finds a look-up too large.
type lookupLimit struct {
	mu   sync.Mutex
	room LookupRoom
}

func (l *lookupLimit) reset(baseURL string) {
	l.room = LookupRoom{MaxBatch, maxURLBytes - len(baseURL) - len(lookupRequest(nil).path)}
}

func (l *lookupLimit) shrink(ids int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.room.ids = min(l.room.ids, ids)
}

// LookupRoom returns the room of an empty look-up.
func (c *Client) LookupRoom() LookupRoom {
	c.lookups.mu.Lock()
	defer c.lookups.mu.Unlock()
	return c.lookups.room
}

// Lookup finds which of ids exist. They should be distinct and fit a [LookupRoom].
// Its error is never a [*Failure]: ids that fail alone are in the listing.
func (c *Client) Lookup(ctx context.Context, ids []string) (Listing, error) {
	l := &lookup{client: c, Listing: Listing{Found: map[string]field.Profile{}, Failed: map[string]*Failure{}}}
	return l.Listing, l.all(ctx, ids)
}

type lookup struct {
	Listing
	client     *Client
	controlled bool
}

// all follows short pages by asking again for the ids not yet seen. The server
// promises no order, so paging with skip could miss a user.
func (l *lookup) all(ctx context.Context, ids []string) error {
	for len(ids) > 0 {
		if len(ids) > l.client.LookupRoom().ids {
			return l.halves(ctx, ids)
		}
		found, more, err := l.client.page(ctx, ids)
		if failure, ok := errors.AsType[*Failure](err); ok {
			return l.split(ctx, ids, failure)
		}
		maps.Copy(l.Found, found)
		if err != nil || !more {
			return err
		}
		ids = slices.DeleteFunc(slices.Clone(ids), func(id string) bool { _, seen := found[id]; return seen })
	}
	return nil
}

// split narrows a failure down to its ids, unless any look-up would meet it.
func (l *lookup) split(ctx context.Context, ids []string, failure *Failure) error {
	if failure.NoRoute {
		return errCannotList("it does not serve " + failure.route + " (" + failure.Message + ")")
	}
	if !l.controlled {
		l.controlled = true
		_, _, err := l.client.page(ctx, []string{controlID})
		if control, ok := errors.AsType[*Failure](err); ok && control.Status == http.StatusForbidden {
			return &problem.Error{Kind: ErrNoLookup, Cause: ErrNoLookup.Error() + ": the call is forbidden (HTTP 403)", Cure: cureAllowList + ", and " + cureNoLookup}
		} else if ok {
			return errCannotList(control.Message)
		} else if err != nil {
			return err
		}
	}
	if len(ids) == 1 {
		l.Failed[ids[0]] = failure
		return nil
	}
	switch failure.Status {
	case http.StatusRequestEntityTooLarge, http.StatusRequestURITooLong, http.StatusRequestHeaderFieldsTooLarge:
		// One long id must not make every later look-up tiny.
		l.client.lookups.shrink(max((len(ids)+1)/2, MaxBatch/10))
	}
	return l.halves(ctx, ids)
}

func (l *lookup) halves(ctx context.Context, ids []string) error {
	if err := l.all(ctx, ids[:len(ids)/2]); err != nil {
		return err
	}
	return l.all(ctx, ids[len(ids)/2:])
}

func (c *Client) page(ctx context.Context, ids []string) (found map[string]field.Profile, more bool, err error) {
	rep, _, err := c.call(ctx, lookupRequest(ids))
	if err != nil {
		return nil, false, err
	}
	total, _ := number(rep.total)
	found = make(map[string]field.Profile, len(rep.users))
	for _, listed := range rep.users {
		if !slices.Contains(ids, listed.ID) {
			return nil, false, errCannotList("it lists a user that was not asked for")
		}
		found[listed.ID] = listed
	}
	if total > len(ids) {
		return nil, false, errCannotList("it counts more users than were asked for")
	}
	return found, len(found) < total, nil
}

func errCannotList(why string) error {
	return &problem.Error{Kind: ErrNoLookup, Cause: ErrNoLookup.Error() + ": " + why, Cure: cureNoLookup}
}

func lookupRequest(ids []string) *request {
	items := make([]string, len(ids))
	for i, id := range ids {
		items[i] = queryItem(id)
	}
	const route = "/admin/clients"
	return &request{
		method: http.MethodGet, route: route,
		path: route + "?q=" + escape(`{"_id":{"$in":[`) + strings.Join(items, "%2C") + escape("]}}") + "&limit=100",
		confirm: func(rep *reply) *Failure {
			if total, counted := number(rep.total); !counted || total < 0 || total > 0 && len(rep.users) == 0 {
				return &Failure{Code: problem.BadReply, Message: "the reply is not a list of users"}
			}
			return nil
		},
	}
}

func queryItem(id string) string {
	quoted, _ := jsontext.AppendQuote(nil, id)
	return escape(string(quoted))
}
