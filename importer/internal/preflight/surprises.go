package preflight

import (
	"slices"
	"sync"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/internal/outline"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/report"
	"github.com/imkit-import/imkit-import/source"
)

// surprises is what a run finds that its plan could not foresee.
type surprises struct {
	mu sync.Mutex
	// found are users whom the plan took to be new without asking, and whose token was replaced.
	found report.Effect
	// noLogin counts the users who were to have a login, and have none since their row failed.
	noLogin int
}

// NoteResult must be told of each row's user once that is done. It is safe for concurrent use.
func (p *Plan) NoteResult(row *source.Row, done *decide.User) {
	wasFound := done.Result.Status == report.Updated && done.HasSetToken() && p.wasTakenForNew(row, done)
	hasNoLogin := done.Result.Status == report.Failed && p.failureCostsLogin(row, done)
	if !wasFound && !hasNoLogin {
		return
	}
	s := &p.surprises
	s.mu.Lock()
	defer s.mu.Unlock()
	if wasFound {
		addUser(&s.found, report.AffectedUser{ID: row.ID, Line: row.Line, Why: alreadyOnServer})
	} else {
		s.noLogin++
	}
}

func (p *Plan) wasTakenForNew(row *source.Row, done *decide.User) bool {
	facts := p.FactsFrom(done.Stored(), row)
	return !facts.Absent && !p.exists(&facts)
}

func (p *Plan) failureCostsLogin(row *source.Row, done *decide.User) bool {
	facts := p.FactsFrom(done.Stored(), row)
	planned := NewUser(&facts, Situation{Exists: p.exists(&facts)})
	switch {
	case facts.Role != decide.Member, planned.isLeftWithoutLogin():
		return false // The plan has counted it.
	case done.Result.Code == problem.VerifyFailed:
		return true
	case done.HasSetToken():
		return false
	}
	return done.Lockout() != decide.NoLockout || done.HasVanished() || !planned.tokenWorksAt(facts.Now)
}

// Outline is what people are shown of the plan, with what the run has found since. No call
// of [Plan.NoteResult] may be under way.
func (p *Plan) Outline() outline.Plan {
	shown, found := p.Plan, p.surprises.found
	shown.NoLogin += p.surprises.noLogin
	shown.Effects = slices.Clone(shown.Effects)
	for i, effect := range shown.Effects {
		switch effect.Name {
		case outline.GetsAnotherToken.Name:
			shown.Effects[i] = joined(effect, found)
		case outline.IsNew.Name:
			shown.Effects[i] = without(effect, found)
		}
	}
	return shown
}
