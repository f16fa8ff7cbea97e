package preflight

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/imkit-import/imkit-import/internal/state"
)

// A fingerprint of format 1 covers the id too, so a token is traced only by trying it
// with each user. These bound the time and the memory that this takes.
const (
	maxPairs  = 4_000_000
	maxOffers = 20_000
)

// format1Search traces tokens to the users whose entry is still of format 1, because
// their own row does not have the token that was sent.
type format1Search struct {
	users   []format1User
	offers  []format1Offer // the first maxOffers
	offered int
}

type format1User struct {
	id    string
	token state.Fingerprint
}

type format1Offer struct {
	token string
	to    offer
}

func (s *format1Search) noteUser(id string, entry state.Entry) {
	if !entry.Format1.Token.IsZero() {
		s.users = append(s.users, format1User{strings.Clone(id), entry.Format1.Token})
	}
}

func (s *format1Search) noteOffer(token string, to offer) {
	s.offered++
	if s.offered <= maxOffers {
		s.offers = append(s.offers, format1Offer{strings.Clone(token), to})
	}
}

func (s *format1Search) ids() (ids []string) {
	for _, user := range s.users {
		ids = append(ids, user.id)
	}
	return ids
}

// trace tries each offered token with each user. It gives up if there are too many pairs.
func (s *format1Search) trace(ctx context.Context, store *state.Store) (traces []trace, complete bool) {
	tooMany := s.offered > maxOffers || len(s.users) > maxPairs/max(s.offered, 1)
	if len(s.users) > 0 && tooMany {
		return nil, false
	}
	for _, user := range s.users {
		i := slices.IndexFunc(s.offers, func(offer format1Offer) bool {
			return store.Format1Fingerprints(user.id, offer.token, time.Time{}).Token == user.token
		})
		if i >= 0 && s.offers[i].to.id != user.id {
			traces = append(traces, trace{to: s.offers[i].to, oldOwner: user.id, ours: true})
		}
		if ctx.Err() != nil {
			break
		}
	}
	return traces, true
}
