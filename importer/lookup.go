package importer

import (
	"cmp"
	"context"
	"sync"
	"time"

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
	app    *appGuard
	life   time.Duration
	off    bool // the server cannot list users
	stopOn func(error)
}

func newFinder(client *imkit.Client, app *appGuard, opts Options, stopOn func(error)) *finder {
	minutes := min(lookupLifeRequests/opts.RatePerMinute, 1e6) // The cap keeps a Duration from overflowing.
	life := max(cmp.Or(opts.lookupLife, lookupLife), time.Duration(minutes*float64(time.Minute)))
	return &finder{client: client, app: app, life: life, off: opts.NoLookup, stopOn: stopOn}
}

// sharedLookup is one batch's answer.
type sharedLookup struct {
	ids []string

	mu      sync.Mutex
	listing imkit.Listing
	expires time.Time
}

// shareLookup makes the first of these tasks that asks get the answer for them all.
func shareLookup(tasks []*task) {
	shared := &sharedLookup{}
	for _, t := range tasks {
		shared.ids = append(shared.ids, t.result.ID)
		t.lookup = shared
	}
}

// findAlone asks about this user alone, now. Where it cannot ask, it takes the user to exist.
func (f *finder) findAlone(ctx context.Context, t *task) decide.Reply {
	if f.off {
		return decide.Reply{Answer: decide.OK}
	}
	shareLookup([]*task{t})
	t.answerExpires = time.Time{}
	return f.find(ctx, t)
}

// find gives an answer that is newer than any that the task has had.
func (f *finder) find(ctx context.Context, t *task) decide.Reply {
	l := t.lookup
	l.mu.Lock()
	defer l.mu.Unlock()
	if !l.expires.After(t.answerExpires) {
		listing, err := f.client.Lookup(ctx, l.ids)
		if err := cmp.Or(err, f.app.checkAfterLookUp()); err != nil {
			return replyTo(err, f.stopOn)
		}
		l.listing, l.expires = listing, time.Now().Add(f.life)
	}
	t.answerExpires = l.expires
	if failure := l.listing.Failed[t.result.ID]; failure != nil {
		t.result.HTTPStatus = failure.Status
	}
	return replyFrom(l.listing, t.result.ID)
}

func replyFrom(listing imkit.Listing, id string) decide.Reply {
	if failure := listing.Failed[id]; failure != nil {
		return decide.Reply{Answer: decide.Failed, Code: failure.Code, Message: failure.Message}
	}
	if onServer, found := listing.Found[id]; found {
		return decide.Reply{Answer: decide.OK, Profile: onServer}
	}
	return decide.Reply{Answer: decide.NotFound}
}

// room is what an empty look-up can carry.
func (f *finder) room() imkit.LookupRoom { return f.client.LookupRoom() }

// findAll is the plan's look-up. After an error, it has the replies up to there.
func (f *finder) findAll(ctx context.Context, ids []string) (replies []decide.Reply, err error) {
	for len(replies) < len(ids) {
		asked := f.room().FirstOf(ids[len(replies):])
		listing, err := f.client.Lookup(ctx, asked)
		if err != nil {
			return replies, err
		}
		for _, id := range asked {
			replies = append(replies, replyFrom(listing, id))
		}
	}
	return replies, nil
}
