package send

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

func (s *Sender) lookupLife() time.Duration {
	minutes := min(lookupLifeRequests/s.cfg.RatePerMinute, 1e6) // The cap keeps a Duration from overflowing.
	return max(cmp.Or(s.cfg.LookupLife, lookupLife), time.Duration(minutes*float64(time.Minute)))
}

// sharedLookup is one batch's answer.
type sharedLookup struct {
	ids []string

	mu      sync.Mutex
	listing imkit.Listing
	expires time.Time
}

// ShareLookup makes the first of these users who asks get the answer for them all.
func ShareLookup(works []*Work) {
	shared := &sharedLookup{}
	for _, w := range works {
		shared.ids = append(shared.ids, w.Row.ID)
		w.lookup = shared
	}
}

// findAlone asks about this user alone, now. Where it cannot ask, it takes the user to exist.
func (s *Sender) findAlone(ctx context.Context, w *Work) decide.Reply {
	if s.cfg.NoLookup {
		return decide.Reply{Answer: decide.OK}
	}
	ShareLookup([]*Work{w})
	w.answerExpires = time.Time{}
	return s.Find(ctx, w)
}

// Find gives an answer that is newer than any that the user has had.
func (s *Sender) Find(ctx context.Context, w *Work) decide.Reply {
	l := w.lookup
	l.mu.Lock()
	defer l.mu.Unlock()
	if !l.expires.After(w.answerExpires) {
		listing, err := s.cfg.Client.Lookup(ctx, l.ids)
		if err := cmp.Or(err, s.app.checkAfterLookUp()); err != nil {
			return replyTo(err, s.cfg.StopOn)
		}
		l.listing, l.expires = listing, time.Now().Add(s.lookupLife())
	}
	w.answerExpires = l.expires
	if failure := l.listing.Failed[w.Row.ID]; failure != nil {
		w.Result.HTTPStatus = failure.Status
	}
	return replyFrom(l.listing, w.Row.ID)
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

// FindAll is the plan's look-up. After an error, it has the replies up to there.
func (s *Sender) FindAll(ctx context.Context, ids []string) (replies []decide.Reply, err error) {
	for len(replies) < len(ids) {
		asked := s.cfg.Client.LookupCapacity().FirstOf(ids[len(replies):])
		listing, err := s.cfg.Client.Lookup(ctx, asked)
		if err != nil {
			return replies, err
		}
		for _, id := range asked {
			replies = append(replies, replyFrom(listing, id))
		}
	}
	return replies, nil
}
