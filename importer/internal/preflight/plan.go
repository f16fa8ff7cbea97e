package preflight

import (
	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/internal/outline"
	"github.com/imkit-import/imkit-import/internal/state"
	"github.com/imkit-import/imkit-import/source"
)

// Plan is what a run is to do. The guards have judged it, and the run carries it out.
type Plan struct {
	outline.Plan
	// Refused means that nothing may be written.
	Refused  bool
	Standing Standing

	// Users counts those in the state, revoked or not.
	Users int

	// Endings are the users whose logins end before any row is written, in that order.
	Endings []Ending
	// Moves are the tokens that change hands, in the order of their rows.
	Moves []Move
	// MovesTo has the same moves, by their taker's id.
	MovesTo map[string][]Move
	// Forgotten are revoked users whom the state need not keep any longer.
	Forgotten []string

	policy *Policy
	store  *state.Store
	// heldBack has, by id, the result of each user who must not be written, although the
	// file alone shows no fault.
	heldBack map[string]decide.Result
	// keptBack has, by id, the users whom the failed guards are about. They wait, unless the run is refused.
	keptBack map[string]keptUser
	named    named
	settled  settled
	// forcedOut has the named users without a row who are revoked under --force, whoever wrote them.
	forcedOut map[string]bool
	// onServer has the answer for each id that was looked up.
	onServer  map[string]bool
	surprises surprises
}

// Ending is a user who is dealt with before the rows.
type Ending struct {
	ID string
	// Role is Leaver or Inactive for a user who is to stay without a token, and otherwise Member.
	Role decide.Role
	// OldOwner means that the user may still log in with a token that is now another user's.
	OldOwner bool
}

// Move is a token that was sent to one user, its old owner, and that a row gives to another.
type Move struct {
	OldOwner, Taker string
	// Token has no fingerprint if it was traced in format 1.
	Token state.SentToken
	// Renames means that the two are one person, whose id has changed.
	Renames bool
}

// FactsOfEnding gathers what is known of a user whose login ends first.
func (p *Plan) FactsOfEnding(ending Ending) (decide.Facts, error) {
	facts, err := p.FactsOf(&source.Row{ID: ending.ID})
	facts.Role, facts.OldOwner = ending.Role, ending.OldOwner
	if ending.OldOwner {
		facts.Verdict = decide.Result{} // That was about the user's own row.
	}
	return facts, err
}
