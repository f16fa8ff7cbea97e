package preflight

import (
	"context"
	"fmt"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/internal/outline"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/report"
	"github.com/imkit-import/imkit-import/source"
)

// rowCheck finds the rows that are valid alone, but that the state shows to be damaged.
type rowCheck struct {
	// leavers has the ids that leave in this run, by their plain form.
	leavers map[string][]string
	// keptIDs has those of them that stay after all, since a row has a damaged copy of the id.
	keptIDs map[string]bool
}

func (r *rowCheck) noteLeaver(id string) {
	if r.leavers == nil {
		r.leavers, r.keptIDs = map[string][]string{}, map[string]bool{}
	}
	r.leavers[plainID(id)] = append(r.leavers[plainID(id)], id)
}

// plainID drops what an export can change in an id: letter case, Unicode form and leading zeros.
func plainID(id string) string {
	return strings.TrimLeft(strings.ToLower(norm.NFKC.String(id)), "0")
}

// idsThatRowsMayCopy tells the unlisted ids that a row could be a damaged copy of. A partial
// file lacks nearly every user, so for that it reads the rows first.
func (p *planner) idsThatRowsMayCopy(ctx context.Context) (func(id string) bool, error) {
	if p.Scope.ReadsEveryone() || !p.policy.RevokeMissing {
		return func(string) bool { return true }, nil
	}
	inFile := map[string]bool{}
	err := p.eachRow(ctx, func(row *source.Row, facts *decide.Facts) {
		if !facts.InState {
			inFile[strings.Clone(plainID(row.ID))] = true
		}
	})
	return func(id string) bool { return len(inFile) > 0 && inFile[plainID(id)] }, err
}

// checkRows holds damaged rows back. Of the others it gathers the ids to look up, and what
// their tokens show.
func (p *planner) checkRows(ctx context.Context) error {
	if p.policy.HasNoState && !p.endsLogins() && p.Scope != outline.Only {
		return nil
	}
	err := p.eachRow(ctx, p.checkRow)
	p.holdGuessable()
	return err
}

func (p *planner) checkRow(row *source.Row, facts *decide.Facts) {
	p.noteIfNamed(row)
	p.noteIfSettled(row, facts)
	p.moves.noteUser(facts)
	oldID := p.keepOldIDs(row, facts)
	if facts.Verdict.Status != "" {
		return
	}
	if oldID != "" {
		p.heldBack[strings.Clone(row.ID)] = changedIDResult(oldID)
		return
	}
	p.noteIfUnknown(facts)
	if row.Token == "" {
		return
	}
	isApproved := p.isApproved(row)
	p.noteMatch(facts, isApproved)
	p.soundness.noteToken(row, facts, p.policy.Allowed)
	if p.Users > 0 {
		p.moves.noteToken(row, facts)
	}
	if isApproved {
		p.moves.approved[strings.Clone(row.ID)] = true
	}
}

// keepOldIDs keeps each user from leaving if the row's id is a damaged copy of theirs, even
// if the row has another fault. It returns the first of their ids, or "" if there is none.
func (p *planner) keepOldIDs(row *source.Row, facts *decide.Facts) string {
	if row.ID == "" || row.Inactive || facts.InState || p.policy.Allowed.Has(problem.IDChanged) {
		return ""
	}
	oldIDs := p.rows.leavers[plainID(row.ID)]
	if oldIDs == nil {
		return ""
	}
	for _, id := range oldIDs {
		p.rows.keptIDs[id] = true
	}
	return oldIDs[0]
}

func changedIDResult(oldID string) decide.Result {
	return decide.Result{Status: report.Invalid, Code: problem.IDChanged,
		Message: fmt.Sprintf("this id is new, and differs from the user %q only in letter case, Unicode form or leading zeros; "+
			"that user is left as it is. If the change is meant, pass --allow ID_CHANGED", oldID)}
}
