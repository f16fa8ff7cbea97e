package preflight

import (
	"cmp"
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
}

var idSeed = maphash.MakeSeed()

func short(token state.Print) uint64 { return binary.BigEndian.Uint64(token[:]) }

func (f *freshTokens) add(token state.Print, row *source.Row) {
	*f = append(*f, freshToken{short(token), maphash.String(idSeed, row.ID), uint32(row.Number), uint32(row.Line)})
}

// givenToAnother needs f sorted.
func (f freshTokens) givenToAnother(token state.Print, holder string) (_ freshToken, found bool) {
	if token == (state.Print{}) {
		return freshToken{}, false
	}
	i, found := slices.BinarySearchFunc(f, short(token), func(t freshToken, key uint64) int { return cmp.Compare(t.token, key) })
	if !found {
		return freshToken{}, false
	}
	return f[i], f[i].id != maphash.String(idSeed, holder)
}

func (c *comparison) findMoves() (err error) {
	if len(c.fresh) > 0 {
		slices.SortFunc(c.fresh, func(a, b freshToken) int { return cmp.Compare(a.token, b.token) })
		err = c.store.Each(c.traceTokens)
	}
	slices.SortFunc(c.Moves, func(a, b Move) int { return cmp.Or(a.Row-b.Row, strings.Compare(a.Holder, b.Holder)) })
	slices.Sort(c.forbidden)
	slices.Sort(c.Holders)
	if c.Holders = slices.Compact(c.Holders); len(c.forbidden) > 0 {
		c.Holders = nil
	}
	return err
}

func (c *comparison) traceTokens(id string, entry state.Entry) {
	for _, token := range decide.Tokens(entry) {
		if to, moved := c.fresh.givenToAnother(token, id); moved {
			c.Moves, c.Holders = append(c.Moves, Move{int(to.row), int(to.line), id}), append(c.Holders, id)
			if !c.policy.AllowMoves && !c.willRevoke(id, entry) {
				c.forbidden = append(c.forbidden, int(to.line))
			}
		}
	}
}

func (c *comparison) willRevoke(id string, entry state.Entry) bool {
	return c.inactive[id] || c.policy.RevokeMissing && entry.Ours && !c.file.Has(id) && c.file.Info().UnsureLine == 0
}

// holdIfUntraced assumes, once moves are allowed, that a token which the state cannot
// trace has moved too.
func (c *comparison) holdIfUntraced(id string, facts *decide.Facts) {
	if c.policy.AllowMoves && facts.IsUntraced() {
		c.Holders = append(c.Holders, id)
	}
}
