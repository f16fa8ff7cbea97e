package preflight

import (
	"cmp"
	"context"
	"encoding/binary"
	"maps"
	"slices"
	"strings"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/internal/state"
	"github.com/imkit-import/imkit-import/report"
	"github.com/imkit-import/imkit-import/source"
)

// Move is a row whose token was sent to another user, its holder.
type Move struct {
	Row    int
	Holder string
	Token  state.Fingerprint // zero if it was traced in format 1
}

// Holder is a user who may still log in with a token that is now another user's.
type Holder struct {
	ID string
	// Leaves means that this run would revoke the user in any case.
	Leaves bool
}

// moveSearch finds the tokens that change hands.
type moveSearch struct {
	offers   []offer
	format1  format1Search
	inactive map[string]bool // the users whom this run revokes as inactive
	// untraceable are the users who get another token, and whose present one the state does not know.
	untraceable []string

	holders map[string]Holder
	// crossings has the holder, by row number, for each move that is not a renamed id.
	crossings map[int]string
}

// offer is a token that a row gives to a user who is not known to have it.
type offer struct {
	token uint64 // the start of its fingerprint, so that a whole file of offers fits in memory
	id    string
	row   int
	isNew bool // the state does not have the user
	stale bool // the row is not sent, unless its user loses the live token
}

// trace is an offer of a token that was sent to another user.
type trace struct {
	to     offer
	holder string
	token  state.SentToken
	// ours and revoked are from the holder's entry.
	ours, revoked bool
}

func startOf(token state.Fingerprint) uint64 { return binary.BigEndian.Uint64(token[:]) }

func (m *moveSearch) isHolder(id string) bool {
	_, found := m.holders[id]
	return found
}

// noteUser must be called for every row.
func (m *moveSearch) noteUser(id string, facts *decide.Facts) {
	m.format1.noteUser(id, facts.Sent)
	if !facts.MustRevokeInactive() {
		return
	}
	if m.inactive == nil {
		m.inactive = map[string]bool{}
	}
	m.inactive[strings.Clone(id)] = true
}

// noteToken must be called for every valid row that has a token.
func (m *moveSearch) noteToken(row *source.Row, facts *decide.Facts) {
	if facts.HoldsRowToken() {
		return
	}
	to := offer{token: startOf(facts.Wanted.Token), id: strings.Clone(row.ID), row: row.Number, isNew: facts.IsNew(), stale: facts.IsStale()}
	m.offers = append(m.offers, to)
	m.format1.noteOffer(row.Token, to)
	if facts.HoldsUnknownToken() {
		m.untraceable = append(m.untraceable, to.id)
	}
}

// findMoves looks for each offered token among those that the state remembers.
func (c *comparison) findMoves(ctx context.Context) error {
	m := &c.moves
	m.holders, m.crossings = map[string]Holder{}, map[int]string{}
	if len(m.offers) == 0 {
		return nil
	}
	slices.SortFunc(m.offers, func(a, b offer) int { return cmp.Compare(a.token, b.token) })
	var traces []trace
	err := c.store.Each(func(id string, entry state.Entry) {
		for _, token := range entry.Tokens() {
			if to, found := m.offerOf(token.Fingerprint); found && to.id != id {
				traces = append(traces, trace{to: to, holder: id, token: token, ours: entry.Ours, revoked: entry.Revoked})
			}
		}
		if !c.file.Has(id) {
			m.format1.noteUser(id, entry)
		}
	})
	oldTraces, complete := m.format1.trace(ctx, c.store)
	for _, t := range c.tracesOfSentRows(append(traces, oldTraces...)) {
		c.addMove(t)
	}
	slices.SortFunc(c.Moves, func(a, b Move) int { return cmp.Or(a.Row-b.Row, strings.Compare(a.Holder, b.Holder)) })
	if c.policy.Allowed.Has(problem.TokenMoved) {
		c.holdUntraceable(complete)
	}
	return err
}

// offerOf finds the row that brings token. The offers must be sorted.
func (m *moveSearch) offerOf(token state.Fingerprint) (_ offer, found bool) {
	i, found := slices.BinarySearchFunc(m.offers, startOf(token), func(o offer, key uint64) int { return cmp.Compare(o.token, key) })
	if !found {
		return offer{}, false
	}
	return m.offers[i], true
}

// tracesOfSentRows leaves out each trace whose row is not sent, so that no token is ended
// for it. A stale row is sent only if another move takes its user's live token away.
func (c *comparison) tracesOfSentRows(traces []trace) (sent []trace) {
	stale := map[string][]trace{} // by the row's id
	for _, t := range traces {
		_, heldBack := c.HeldBack[t.to.row]
		if heldBack {
			continue
		}
		if t.to.stale {
			stale[t.to.id] = append(stale[t.to.id], t)
		} else {
			sent = append(sent, t)
		}
	}
	for i := 0; i < len(sent); i++ { // The loop adds to sent.
		if t := sent[i]; !t.token.Ended {
			sent = append(sent, stale[t.holder]...)
			delete(stale, t.holder)
		}
	}
	return sent
}

// addMove notes the move, its holder if the token may still work, and whether it crosses.
func (c *comparison) addMove(t trace) {
	leaves := c.willRevoke(t.holder, t.ours)
	c.Moves = append(c.Moves, Move{Row: t.to.row, Holder: t.holder, Token: t.token.Fingerprint})
	if !t.token.Ended {
		c.moves.holders[t.holder] = Holder{ID: t.holder, Leaves: leaves}
	}
	isRenamedID := t.to.isNew && (t.revoked || leaves)
	if !isRenamedID {
		c.moves.crossings[t.to.row] = t.holder
	}
}

func (c *comparison) willRevoke(id string, ours bool) bool {
	return c.moves.inactive[id] || ours && c.hasLeft(id)
}

// holdUntraceable is for --allow TOKEN_MOVED, which takes a token that cannot be traced
// to have moved too. It spares a user whom this run neither gives a token nor revokes.
func (c *comparison) holdUntraceable(format1IsTraced bool) {
	getsToken := map[string]bool{}
	for _, to := range c.moves.offers {
		_, heldBack := c.HeldBack[to.row]
		getsToken[to.id] = !heldBack && !to.stale
	}
	ids := c.moves.untraceable
	if !format1IsTraced {
		ids = append(ids, c.moves.format1.ids()...)
	}
	for _, id := range ids {
		if leaves := c.willRevoke(id, true); leaves || getsToken[id] {
			c.moves.holders[id] = Holder{ID: id, Leaves: leaves}
		}
	}
}

// planMoves holds back the rows of the moves that may not be made, and names the holders of the rest.
// A run that skips existing users makes no crossing, since it could not give the holder a new token.
func (c *comparison) planMoves() {
	crossingsMayPass := c.policy.Update && (c.policy.Force || c.policy.Allowed.Has(problem.TokenMoved))
	if len(c.moves.crossings) == 0 || crossingsMayPass {
		c.Holders = slices.SortedFunc(maps.Values(c.moves.holders), func(a, b Holder) int { return strings.Compare(a.ID, b.ID) })
		return
	}
	for _, move := range c.Moves {
		c.HeldBack[move.Row] = decide.Result{Status: report.NotAttempted, Code: problem.TokenMoved,
			Message: "this token was sent to the user " + move.Holder + " before"}
	}
	c.Moves = nil
}
