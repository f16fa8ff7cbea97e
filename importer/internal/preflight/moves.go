package preflight

import (
	"cmp"
	"context"
	"encoding/binary"
	"slices"
	"strings"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/internal/state"
	"github.com/imkit-import/imkit-import/source"
)

// moveSearch finds the tokens that change hands.
type moveSearch struct {
	offers  []offer
	format1 format1Search
	// inactive has each inactive user, and whether this run is to revoke it.
	inactive map[string]bool
	// untraceable are the users who get another token, and whose present one the state does not know.
	untraceable []string

	// approved has the users whose row brings an approved token.
	approved map[string]bool

	// suspects are those whose token is taken to have moved, although nothing shows where to.
	suspects []string
	// oldOwners may still log in with a token that is to be another user's.
	oldOwners map[string]bool
	// crossings has the old owner, by the taker's id, for each move that is not a renamed id.
	crossings map[string]string
	// takenFrom has the old owners of those moves.
	takenFrom map[string]bool
	// renamed has the takers of the other moves.
	renamed map[string]bool
}

// offer is a token that a row gives to a user who is not known to have it.
type offer struct {
	token  uint64 // the start of its fingerprint, so that a whole file of offers fits in memory
	id     string
	row    int
	isNew  bool // the state has no such user, or only an attempt to create it with this token
	isBack bool // we revoked the user, or have tried since to give it this token
	stale  bool // the row is not sent, unless its user loses the live token
}

// trace is an offer of a token that was sent to another user.
type trace struct {
	to       offer
	oldOwner string
	token    state.SentToken
	// These are from the old owner's entry. cleared means that the token was ended for this move.
	ours, revoked, cleared bool
}

func startOf(token state.Fingerprint) uint64 { return binary.BigEndian.Uint64(token[:]) }

// noteUser must be called for every row.
func (m *moveSearch) noteUser(facts *decide.Facts) {
	m.format1.noteUser(facts.Profile.ID, facts.Sent)
	if facts.Role != decide.Inactive {
		return
	}
	if m.inactive == nil {
		m.inactive = map[string]bool{}
	}
	m.inactive[strings.Clone(facts.Profile.ID)] = facts.MustRevokeInactive()
}

// noteToken must be called for every valid row that has a token.
func (m *moveSearch) noteToken(row *source.Row, facts *decide.Facts) {
	if facts.HasRowToken() {
		return
	}
	wasBeingSent := facts.Sent.InDoubt && facts.Sent.Token == facts.Wanted.Token
	wasBeingCreated := wasBeingSent && len(facts.Sent.Tokens()) == 1
	to := offer{
		token: startOf(facts.Wanted.Token), id: strings.Clone(row.ID), row: row.Number,
		isNew: facts.IsNew() || wasBeingCreated, isBack: facts.Sent.Revoked || wasBeingSent, stale: facts.IsStale(),
	}
	m.offers = append(m.offers, to)
	m.format1.noteOffer(row.Token, to)
	if facts.HasUnknownToken() {
		m.untraceable = append(m.untraceable, to.id)
	}
}

// findMoves looks for each offered token among those that the state remembers.
func (p *planner) findMoves(ctx context.Context) error {
	m := &p.moves
	if len(m.offers) == 0 {
		return nil
	}
	slices.SortFunc(m.offers, func(a, b offer) int { return cmp.Compare(a.token, b.token) })
	var traces []trace
	err := p.store.Each(func(id string, entry state.Entry) {
		for _, token := range entry.Tokens() {
			if to, found := m.offerOf(token.Fingerprint); found && to.id != id {
				cleared := entry.WasClearedOf(token.Fingerprint)
				traces = append(traces, trace{to: to, oldOwner: id, token: token, ours: entry.Ours, revoked: entry.Revoked, cleared: cleared})
			}
		}
		if !entry.Format1.Token.IsZero() && !p.file.Has(id) {
			m.format1.noteUser(id, entry)
		}
	})
	oldTraces, complete := m.format1.trace(ctx, p.store)
	traces = p.tracesOfSentRows(append(traces, oldTraces...))
	slices.SortFunc(traces, func(a, b trace) int { return cmp.Or(a.to.row-b.to.row, strings.Compare(a.oldOwner, b.oldOwner)) })
	for _, t := range traces {
		p.Moves = append(p.Moves, Move{OldOwner: t.oldOwner, Taker: t.to.id, Token: t.token, Renames: p.isRename(t)})
	}
	if p.policy.Allowed.Has(problem.TokenMoved) {
		p.suspectUntraceable(complete)
	}
	p.settleMoves()
	if len(p.Moves) > 0 || len(m.suspects) > 0 {
		p.settled = settled{}
	}
	return err
}

// isRename reports whether the two users are one person. A new id may have the token of any
// leaver. An id that we revoked may have only that of tonight's.
func (p *planner) isRename(t trace) bool {
	takerIsNew := t.to.isNew && !p.onServer[t.to.id]
	if t.revoked {
		return takerIsNew || t.to.isBack && t.cleared
	}
	return (takerIsNew || t.to.isBack) && p.willRevoke(t.oldOwner, t.ours)
}

// offerOf finds the row that brings token. The offers must be sorted.
func (m *moveSearch) offerOf(token state.Fingerprint) (_ offer, found bool) {
	i, found := slices.BinarySearchFunc(m.offers, startOf(token), func(o offer, key uint64) int { return cmp.Compare(o.token, key) })
	if !found {
		return offer{}, false
	}
	return m.offers[i], true
}

func (p *planner) isHeldBack(id string) bool { return p.heldBack[id].Status != "" }

// tracesOfSentRows leaves out each trace whose row is not sent, so that no token is ended
// for it. A stale row is sent only if another move takes its user's live token away.
func (p *planner) tracesOfSentRows(traces []trace) (sent []trace) {
	stale := map[string][]trace{} // by the row's id
	for _, t := range traces {
		if p.isHeldBack(t.to.id) {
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
			sent = append(sent, stale[t.oldOwner]...)
			delete(stale, t.oldOwner)
		}
	}
	return sent
}

func (p *planner) willRevoke(id string, ours bool) bool {
	return p.moves.inactive[id] || ours && p.hasLeft(id)
}

// suspectUntraceable is for --allow TOKEN_MOVED, which takes a token that cannot be traced
// to have moved too. It spares a user whom this run neither gives a token nor revokes.
func (p *planner) suspectUntraceable(format1IsTraced bool) {
	getsToken := map[string]bool{}
	for _, to := range p.moves.offers {
		getsToken[to.id] = !to.stale
	}
	ids := p.moves.untraceable
	if !format1IsTraced {
		ids = append(ids, p.moves.format1.ids()...)
	}
	for _, id := range ids {
		if p.willRevoke(id, true) || getsToken[id] {
			p.moves.suspects = append(p.moves.suspects, id)
		}
	}
}

// settleMoves drops the moves whose rows are held back, so that no token is ended for
// them. From the others it finds the old owners and the crossings.
func (p *planner) settleMoves() {
	m := &p.moves
	m.oldOwners, m.crossings, m.takenFrom = map[string]bool{}, map[string]string{}, map[string]bool{}
	m.renamed = map[string]bool{}
	p.Moves = slices.DeleteFunc(p.Moves, func(move Move) bool { return p.isHeldBack(move.Taker) })
	p.MovesTo = map[string][]Move{}
	for _, move := range p.Moves {
		p.MovesTo[move.Taker] = append(p.MovesTo[move.Taker], move)
		if !move.Token.Ended {
			m.oldOwners[move.OldOwner] = true
		}
		if move.Renames {
			m.renamed[move.Taker] = true
		} else {
			m.crossings[move.Taker] = move.OldOwner
			m.takenFrom[move.OldOwner] = true
		}
	}
	for _, id := range m.suspects {
		if !p.isHeldBack(id) {
			m.oldOwners[id] = true
		}
	}
}
