package importer

import (
	"cmp"
	"context"
	"sync"
	"time"

	"github.com/imkit-import/imkit-import/importer/internal/app"
	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/internal/imkit"
)

// "Absent" is believed for lookupLife, or as long as lookupLifeRequests take at the
// set rate. Only a pause or an outage makes an answer that old.
const (
	lookupLife         = 45 * time.Second
	lookupLifeRequests = 600
)

// finder answers look-ups, with one request for a whole batch.
type finder struct {
	client *imkit.Client
	app    *app.Guard
	life   time.Duration
	off    bool // the server cannot list users
	stopOn func(error)
}

func newFinder(client *imkit.Client, app *app.Guard, opts Options, stopOn func(error)) *finder {
	queue := time.Duration(min(lookupLifeRequests/opts.RatePerMinute, 1e6) * float64(time.Minute))
	return &finder{client, app, max(cmp.Or(opts.lookupLife, lookupLife), queue), opts.NoLookup, stopOn}
}

// sharedLookup is one batch's answer.
type sharedLookup struct {
	ids []string

	mu      sync.Mutex
	listing imkit.Listing
	expires time.Time
}

func shareLookup(batch []*task) {
	l := &sharedLookup{ids: make([]string, len(batch))}
	for i, t := range batch {
		l.ids[i], t.lookup = t.result.ID, l
	}
}

// findAlone asks now. Where it cannot ask, it takes the user to exist.
func (f *finder) findAlone(ctx context.Context, t *task) decide.Reply {
	if f.off {
		return decide.Reply{Answer: decide.OK}
	}
	shareLookup([]*task{t})
	t.askedUntil = time.Time{}
	return f.find(ctx, t)
}

// find gives an answer that is newer than any that the task has had.
func (f *finder) find(ctx context.Context, t *task) decide.Reply {
	l := t.lookup
	l.mu.Lock()
	defer l.mu.Unlock()
	if !l.expires.After(t.askedUntil) {
		listing, err := f.client.Lookup(ctx, l.ids)
		if err = cmp.Or(err, asGuard(f.app.Check(false))); err != nil {
			return replyTo(err, f.stopOn)
		}
		l.listing, l.expires = listing, time.Now().Add(f.life)
	}
	t.askedUntil = l.expires
	if failure := l.listing.Failed[t.result.ID]; failure != nil {
		t.result.HTTPStatus = failure.Status
		return decide.Reply{Answer: decide.Failed, Code: failure.Code, Message: failure.Message}
	}
	if onServer, found := l.listing.Found[t.result.ID]; found {
		return decide.Reply{Answer: decide.OK, Profile: onServer}
	}
	return decide.Reply{Answer: decide.NotFound}
}
