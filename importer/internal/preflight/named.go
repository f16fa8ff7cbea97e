package preflight

import (
	"context"
	"maps"
	"slices"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/internal/state"
	"github.com/imkit-import/imkit-import/report"
	"github.com/imkit-import/imkit-import/source"
)

// named is what a run under --only has found of its users.
type named struct {
	rows map[string]source.Row // the first of each user
	// withoutRow has the others, and strangers those of them whom the state lacks too.
	withoutRow, strangers []string
}

// ActsOn reports whether the run may write the user, and reports on it.
func (p *Policy) ActsOn(id string) bool { return p.Named == nil || p.Named[id] }

// NamedRow returns a named user's row, which has only the id if the file has none.
func (p *Plan) NamedRow(id string) source.Row {
	row := p.named.rows[id]
	row.ID = id
	return row
}

// noteIfNamed must be called for every row.
func (p *planner) noteIfNamed(row *source.Row) {
	if _, isSeen := p.named.rows[row.ID]; p.policy.Named[row.ID] && !isSeen {
		p.named.rows[row.ID] = *row
	}
}

// judgeNamedWithoutRow gives a result to each named user who has no row and is not to be
// revoked. A night would pass over such a user in silence.
func (p *planner) judgeNamedWithoutRow(ctx context.Context) error {
	entries := map[string]state.Entry{}
	for _, id := range slices.Sorted(maps.Keys(p.policy.Named)) {
		if _, hasRow := p.named.rows[id]; hasRow {
			continue
		}
		entry, isKnown, err := p.store.Get(id)
		if err != nil {
			return err
		}
		entries[id] = entry
		p.named.withoutRow = append(p.named.withoutRow, id)
		if !isKnown {
			p.named.strangers = append(p.named.strangers, id)
		}
	}
	if !p.policy.NoLookup {
		if err := p.lookUpAll(ctx, p.named.strangers); err != nil {
			return err
		}
	}
	for id, entry := range entries {
		if verdict := p.whyNotRevoked(id, entry); verdict.Status != "" {
			p.heldBack[id] = verdict
		} else if p.policy.Force {
			p.forcedOut[id] = true
		}
	}
	return nil
}

// whyNotRevoked has no status if the named user, who has no row, is to be revoked.
func (p *planner) whyNotRevoked(id string, entry state.Entry) decide.Result {
	const howToRevoke = "; to revoke the user all the same, add --force"
	switch {
	case p.isHeldBack(id):
		return p.heldBack[id]
	case p.isKnownAbsent(id):
		return decide.Result{Status: report.Invalid, Code: problem.UnknownUser, Message: "this id is not in the file, the state or the server"}
	case p.policy.Force:
		return decide.Result{}
	case entry.Revoked && !entry.Absent:
		return decide.Result{Status: report.Unchanged, Message: "the user is not in the file, and was revoked earlier; to do that again, add --force"}
	case !entry.Ours:
		return decide.Result{Status: report.NotAttempted, Code: problem.NotOurs, Message: "the user is not in the file, and this tool never wrote it" + howToRevoke}
	case !p.policy.RevokeMissing:
		return decide.Result{Status: report.NotAttempted, Code: problem.NotRevoked, Message: "the user is not in the file, and --revoke-missing is off" + howToRevoke}
	case !p.hasLeft(id):
		return decide.Result{Status: report.NotAttempted, Code: problem.NotRevoked, Message: "a row that cannot be read or trusted may be this user's" + howToRevoke}
	}
	return decide.Result{}
}

// keepMovesAmongNamed lets a token change hands only if both users are named.
func (p *planner) keepMovesAmongNamed() {
	for _, move := range p.Moves {
		if !move.Token.Ended && !p.policy.ActsOn(move.OldOwner) && !p.isHeldBack(move.Taker) {
			p.heldBack[move.Taker] = decide.Result{Status: report.NotAttempted, Code: problem.TokenMoved,
				Message: "this token must first be taken from another user; add --only " + problem.ShellWord(move.OldOwner)}
		}
	}
	p.Moves = slices.DeleteFunc(p.Moves, func(move Move) bool { return !p.policy.ActsOn(move.Taker) })
}
