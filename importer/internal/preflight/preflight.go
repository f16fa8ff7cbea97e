// Package preflight makes a run's plan from the file, the state, and a look-up of the ids
// that the state lacks. It finds what the run would do to each user's login, and whether
// the guards let it. It writes nothing.
package preflight

import (
	"cmp"
	"context"
	"time"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/internal/outline"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/internal/state"
	"github.com/imkit-import/imkit-import/source"
)

// Policy is what the run was asked to do, and its limits.
type Policy struct {
	decide.Policy
	Scope outline.Scope
	// Named has the users to act on, if the scope is Only.
	Named   map[string]bool
	Allowed problem.Allowed
	Force   bool
	// Approvals has the values that a person has approved. See [Plan.ApprovalOf].
	Approvals map[string]bool
	// Hold means that over a limit only some users wait, and the run is not refused.
	Hold       bool
	HasNoState bool
	// ProfilesOnly means that the file has no token column.
	ProfilesOnly bool

	MaxRevoke, MaxReplace, MaxAdd, MaxReturn Limit
	MinMatch                                 Limit
	MaxAge                                   time.Duration // 0 for none
}

// LookUp asks the server about ids, and gives a reply for each, in that order.
type LookUp func(ctx context.Context, ids []string) ([]decide.Reply, error)

// planner is one call of [Make]. Each step adds to its plan.
type planner struct {
	*Plan
	file   *source.File
	lookUp LookUp
	meta   state.Meta // as it was before the run

	// live counts the users in the state who are not revoked.
	live int
	// unlisted counts the users in the state whom the file lacks, and missing has those whom the run deals with.
	unlisted int
	missing  []string
	// unknown has the ids to look up.
	unknown []string

	rows      rowCheck
	match     match
	soundness soundnessCheck
	moves     moveSearch
	tally     tally
	// holdsLostLogins means that users wait who would lose their login.
	holdsLostLogins bool
}

// Make fails if the file, the state or the server cannot be read, or if ctx ends. The
// plan is then not to be carried out, but it still has the leavers, for the report.
func Make(ctx context.Context, file *source.File, store *state.Store, policy *Policy, lookUp LookUp) (*Plan, error) {
	plan := &Plan{policy: policy, store: store, heldBack: map[string]decide.Result{}, onServer: map[string]bool{}}
	plan.Withheld = WhyWithheld(file.Info(), policy.RevokeMissing)
	p := &planner{Plan: plan, file: file, lookUp: lookUp, meta: store.Meta().AsOf(time.UnixMilli(policy.Now))}
	p.named.rows, p.forcedOut = map[string]source.Row{}, map[string]bool{}
	p.moves.approved = map[string]bool{}
	plan.Approvals = len(policy.Approvals)
	plan.LastGoodRun, plan.LastGoodRows = p.meta.LastGoodRun, p.meta.LastGoodRows
	plan.Scope = policy.Scope

	var err error
	for _, step := range []func(context.Context) error{p.readState, p.checkRows, p.lookUpUnknown, p.judgeNamedWithoutRow, p.findMoves, p.count, p.judge} {
		if err = cmp.Or(step(ctx), ctx.Err()); err != nil {
			break
		}
	}
	plan.BeginsState = store.HasSalt() && plan.Users == 0
	return plan, cmp.Or(p.listEndings(), err)
}

// readState counts the users in the state, and notes those whom the file lacks.
func (p *planner) readState(ctx context.Context) error {
	mayBeCopied, err := p.idsThatRowsMayCopy(ctx)
	if err != nil {
		return err
	}
	return p.store.Each(func(id string, entry state.Entry) {
		p.Users++
		if !entry.Revoked {
			p.live++
		}
		p.noteLasting(id, entry)
		if p.file.Has(id) {
			return
		}
		p.unlisted++
		if p.endsLogins() && p.Scope.ReadsEveryone() && p.policy.ActsOn(id) {
			p.missing = append(p.missing, id)
		}
		if p.policy.RevokeMissing && !entry.Revoked && mayBeCopied(id) {
			p.rows.noteLeaver(id)
		}
	})
}

// endsLogins reports whether the run deals with users who are missing or inactive.
func (p *planner) endsLogins() bool { return p.policy.RevokeMissing || p.policy.Repair != 0 }

func (p *planner) isFirstImport() bool { return p.Users == 0 || p.meta.InFirstImport }
