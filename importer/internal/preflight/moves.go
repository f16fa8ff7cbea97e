package preflight

import (
	"cmp"
	"context"
	"encoding/binary"
	"hash/maphash"
	"slices"
	"strings"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/internal/state"
	"github.com/imkit-import/imkit-import/source"
)

// freshTokens are those that the file gives to a user who is not known to have them.
// A whole file of them must fit in memory, hence hashes.
type freshTokens []freshToken

type freshToken struct {
	token, id uint64
	row, line uint32
	stale     bool // the row is not sent, unless its user loses the live token
}

var idSeed = maphash.MakeSeed()

func short(token state.Fingerprint) uint64 { return binary.BigEndian.Uint64(token[:]) }

func (f *freshTokens) add(token state.Fingerprint, row *source.Row, stale bool) {
	*f = append(*f, freshToken{short(token), maphash.String(idSeed, row.ID), uint32(row.Number), uint32(row.Line), stale})
}

// givenToAnother needs f sorted.
func (f freshTokens) givenToAnother(token state.Fingerprint, holder string) (_ freshToken, found bool) {
	if token.IsZero() {
		return freshToken{}, false
	}
	i, found := slices.BinarySearchFunc(f, short(token), func(t freshToken, key uint64) int { return cmp.Compare(t.token, key) })
	if !found {
		return freshToken{}, false
	}
	return f[i], f[i].id != maphash.String(idSeed, holder)
}

// trace is a fresh token that was sent to another user.
type trace struct {
	to     freshToken
	holder string
	ours   bool
}

func (c *comparison) findMoves(ctx context.Context) (err error) {
	var traces []trace
	if len(c.fresh) > 0 {
		slices.SortFunc(c.fresh, func(a, b freshToken) int { return cmp.Compare(a.token, b.token) })
		err = c.store.Each(func(id string, entry state.Entry) {
			for _, token := range decide.Tokens(entry) {
				if to, moved := c.fresh.givenToAnother(token, id); moved {
					traces = append(traces, trace{to, id, entry.Ours})
				}
			}
			if !entry.Format1.Token.IsZero() && !c.file.Has(id) {
				c.old.note(id, entry)
			}
		})
	}
	oldTraces, complete := c.old.trace(ctx, c.store)
	if !complete && c.policy.AllowMoves {
		c.holdAllOld()
	}
	c.addMoves(append(traces, oldTraces...))
	slices.SortFunc(c.Moves, func(a, b Move) int { return cmp.Or(a.Row-b.Row, strings.Compare(a.Holder, b.Holder)) })
	slices.Sort(c.forbidden)
	slices.Sort(c.Holders)
	c.Holders = slices.Compact(c.Holders)
	if len(c.forbidden) > 0 {
		c.Holders = nil
	}
	return cmp.Or(err, ctx.Err())
}

// addMoves leaves out a stale row's move, unless another move takes that row's live
// token away, so that the row is sent after all.
func (c *comparison) addMoves(traces []trace) {
	var due []trace
	waiting := map[uint64][]trace{} // by the id of the stale row
	for _, t := range traces {
		if t.to.stale {
			waiting[t.to.id] = append(waiting[t.to.id], t)
		} else {
			due = append(due, t)
		}
	}
	for i := 0; i < len(due); i++ {
		t, holder := due[i], maphash.String(idSeed, due[i].holder)
		due = append(due, waiting[holder]...)
		delete(waiting, holder)
		c.Moves, c.Holders = append(c.Moves, Move{int(t.to.row), t.holder}), append(c.Holders, t.holder)
		if !c.policy.AllowMoves && !c.willRevoke(t.holder, t.ours) {
			c.forbidden = append(c.forbidden, int(t.to.line))
		}
	}
}

// holdAllOld spares only a user whom this run neither gives a token nor revokes.
func (c *comparison) holdAllOld() {
	getsToken := make(map[uint64]bool, len(c.fresh))
	for _, to := range c.fresh {
		getsToken[to.id] = !to.stale
	}
	for _, user := range c.old.users {
		if getsToken[maphash.String(idSeed, user.id)] || c.willRevoke(user.id, true) {
			c.Holders = append(c.Holders, user.id)
		}
	}
}

func (c *comparison) willRevoke(id string, ours bool) bool {
	return c.inactive[id] || c.policy.RevokeMissing && ours && !c.file.Has(id) && c.file.Info().UnsureLine == 0
}
