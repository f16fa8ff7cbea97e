package importer

import (
	"cmp"
	"context"
	"sync"
	"time"

	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/internal/problem"
)

// "Absent" is believed for lookupLife, or as long as lookupLifeRequests take at the
// set rate. Only a pause or an outage makes an answer that old.
const (
	lookupLife         = 45 * time.Second
	lookupLifeRequests = 600
	// maxRefreshes keeps a row from going round for ever on a very slow server.
	maxRefreshes = 3
)

// lookup is one batch's answer, which its rows share.
type lookup struct {
	ids []string

	mu      sync.Mutex
	listing imkit.Listing
	expires time.Time
}

func shareLookup(batch []*task) {
	l := &lookup{ids: make([]string, len(batch))}
	for i, t := range batch {
		l.ids[i], t.lookup = t.row.ID, l
	}
}

// ask brings the task's presence up to date, with one request for its whole batch
// if the answer is too old. It reports false if that has ended the task.
func (r *run) ask(ctx context.Context, t *task) bool {
	listing, err := r.listingFor(ctx, t)
	if err != nil {
		r.fail(t, err)
		return false
	}
	if failure := listing.Failed[t.row.ID]; failure != nil {
		t.result.HTTPStatus = failure.Status
		r.fail(t, &imkit.Failure{Code: problem.LookupFailed, Message: "nothing was written, as the look-up failed with " + string(failure.Code) + ": " + failure.Message})
		return false
	}
	if onServer, found := listing.Found[t.row.ID]; found {
		t.presence, t.onServer = present, onServer
	} else {
		t.presence, t.wasAbsent = absent, true
	}
	return true
}

func (r *run) listingFor(ctx context.Context, t *task) (imkit.Listing, error) {
	l := t.lookup
	l.mu.Lock()
	defer l.mu.Unlock()
	if !l.expires.After(t.askedUntil) {
		listing, err := r.client.Lookup(ctx, l.ids)
		if err != nil {
			return listing, err
		}
		queue := time.Duration(min(lookupLifeRequests/r.opts.RatePerMinute, 1e6) * float64(time.Minute))
		l.listing, l.expires = listing, time.Now().Add(max(cmp.Or(r.opts.lookupLife, lookupLife), queue))
	}
	t.askedUntil = l.expires
	return l.listing, nil
}
