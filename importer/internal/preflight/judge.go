package preflight

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/internal/outline"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/report"
)

// judge names every cause, so that the operator sees all that --force would pass. It then
// refuses the run, or holds back the users who must wait.
func (p *planner) judge(ctx context.Context) error {
	var failed []guard
	for _, g := range guards {
		cause := g.cause(p)
		if cause == "" {
			continue
		}
		failed = append(failed, g)
		if !slices.Contains(p.Causes, cause) {
			p.Causes = append(p.Causes, cause)
		}
	}
	if p.policy.Force {
		failed = nil
	}
	canHold := !slices.ContainsFunc(failed, func(g guard) bool { return g.refuses })
	holds := canHold && p.policy.Hold
	p.Refused = failed != nil && !holds
	if err := p.findKeptBack(ctx, failed); err != nil {
		return err
	}
	p.advise(failed, p.Refused && canHold)

	heldBefore, movesBefore := len(p.heldBack), len(p.Moves)
	if p.Refused {
		p.Outlook = p.outlook()
	} else {
		p.hold()
	}
	p.Standing = p.standing(failed)
	p.holdCrossings()
	p.keepMovesAmongNamed()
	p.settleMoves()
	if p.Refused || len(p.heldBack) == heldBefore && len(p.Moves) == movesBefore {
		return nil
	}
	return p.count(ctx) // The effects are what the run does, and so leave out what waits.
}

// holdCrossings holds back each crossing that may not be made. A run that skips existing
// users makes none, since it could not give the old owner a new token.
func (p *planner) holdCrossings() {
	allMayCross := p.policy.Force || p.policy.Allowed.Has(problem.TokenMoved)
	for taker, oldOwner := range p.moves.crossings {
		if p.policy.Update && (allMayCross || p.moves.approved[taker]) {
			continue
		}
		moved := decide.Result{Status: report.NotAttempted, Code: problem.TokenMoved, Message: "this token was sent to the user " + oldOwner + " before"}
		p.heldBack[taker] = cmp.Or(p.heldBack[taker], moved)
	}
}

// advise says what to do about the failed guards.
func (p *planner) advise(failed []guard, holdWouldHelp bool) {
	if slices.ContainsFunc(failed, func(g guard) bool { return g.needsMending }) {
		p.Steps = append(p.Steps, "no missing user can be revoked until the file is mended: "+p.Withheld)
	}
	if slices.ContainsFunc(failed, func(g guard) bool { return !g.needsMending }) {
		p.WayOut = &outline.WayOut{CanApprove: p.canApprove(failed), NeedsUpdate: len(p.moves.crossings) > 0 && !p.policy.Update}
		p.Steps = append(p.Steps, p.WayOut.ForceStep())
	}
	if holdWouldHelp {
		p.Steps = append(p.Steps, "with --over-limit hold, only these users would wait, and the rest would be done")
	}
}

// canApprove reports whether the run would pass, if each user who is kept back were approved.
// A slipped row is invalid, so it has no write to approve.
func (p *planner) canApprove(failed []guard) bool {
	isAboutNoUser := func(g guard) bool { return g.holds == nil || g.refuses && p.tally.slipped.Count >= manyCrossed }
	return p.store.HasSalt() && len(p.keptBack) > 0 && !slices.ContainsFunc(failed, isAboutNoUser)
}

// outlook says what the refused run would do, and how far behind the server may be.
func (p *planner) outlook() string {
	var counts []string
	for _, effect := range p.Effects {
		if effect.Count > 0 {
			counts = append(counts, effect.String())
		}
	}
	would := "The run would change no login in the file, as far as the state shows."
	if counts != nil {
		would = "The run would cause " + strings.Join(counts, ", ") + "."
	}
	if p.Withheld != "" {
		would += " It would revoke no missing user, as the file may not list everyone."
	}
	if p.meta.LastGoodRun.IsZero() {
		return would + " No earlier good run is known."
	}
	return would + " The last good run was " + inWords(p.since(p.meta.LastGoodRun)) + " ago."
}
