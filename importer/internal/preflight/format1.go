package preflight

import (
	"context"
	"hash/maphash"
	"slices"
	"strings"
	"time"

	"github.com/imkit-import/imkit-import/internal/state"
	"github.com/imkit-import/imkit-import/source"
)

// A fingerprint of format 1 covers the id too, so a token is traced only by trying it with
// each user. These bound the seconds and the memory that this takes.
const (
	maxPairs  = 4_000_000
	maxOffers = 20_000
)

// format1Tracer traces tokens to the users of format 1 whose own row does not explain
// their fingerprint.
type format1Tracer struct {
	users   []oldUser
	offers  []offer
	offered int
}

type oldUser struct {
	id    string
	token state.Fingerprint
}

type offer struct {
	token string
	to    freshToken
}

func (o *format1Tracer) note(id string, entry state.Entry) {
	if !entry.Format1.Token.IsZero() {
		o.users = append(o.users, oldUser{strings.Clone(id), entry.Format1.Token})
	}
}

func (o *format1Tracer) offer(row *source.Row, to freshToken) {
	o.offered++
	if o.offered <= maxOffers {
		o.offers = append(o.offers, offer{strings.Clone(row.Token), to})
	}
}

// trace gives up, and reports false, if there are too many pairs to try.
func (o *format1Tracer) trace(ctx context.Context, store *state.Store) (traces []trace, complete bool) {
	if len(o.users) > 0 && (o.offered > maxOffers || len(o.users) > maxPairs/max(o.offered, 1)) {
		return nil, false
	}
	for _, user := range o.users {
		i := slices.IndexFunc(o.offers, func(offer offer) bool {
			return store.Format1Fingerprints(user.id, offer.token, time.Time{}).Token == user.token
		})
		if i >= 0 && o.offers[i].to.id != maphash.String(idSeed, user.id) {
			traces = append(traces, trace{o.offers[i].to, user.id, true})
		}
		if ctx.Err() != nil {
			break
		}
	}
	return traces, true
}
