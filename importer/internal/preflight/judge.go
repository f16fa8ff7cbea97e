package preflight

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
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
	canHold := !slices.ContainsFunc(failed, func(g guard) bool { return g.holds == nil })
	holds := canHold && p.policy.Hold
	p.Refused = failed != nil && !holds
	p.Steps = p.steps(failed, p.Refused && canHold)

	heldBefore := len(p.heldBack)
	if p.Refused {
		p.Outlook = p.outlook()
	} else if err := p.hold(ctx, failed); err != nil {
		return err
	}
	p.Standing = p.standing(failed)
	p.holdCrossings()
	p.settleMoves()
	if p.Refused || len(p.heldBack) == heldBefore {
		return nil
	}
	return p.count(ctx) // The effects are what the run does, and so leave out what waits.
}

// hold makes the users wait whom the failed guards pick.
func (p *planner) hold(ctx context.Context, failed []guard) error {
	if failed == nil {
		return nil
	}
	waiting := map[string]report.AffectedUser{}
	err := p.eachUser(ctx, func(u *User) {
		i := slices.IndexFunc(failed, func(g guard) bool { return g.holds(u) })
		if i < 0 {
			return
		}
		id := strings.Clone(u.Profile.ID)
		waiting[id] = report.AffectedUser{ID: id, Line: u.line, Why: whatWaits(u) + "; held by " + failed[i].name}
		p.holdsLostLogins = p.holdsLostLogins || losesToken(u)
	})
	p.holdPartners(waiting)

	for id, user := range waiting {
		p.heldBack[id] = decide.Result{Status: report.NotAttempted, Code: problem.OverLimit, Message: user.Why}
	}
	users := slices.SortedFunc(maps.Values(waiting), func(a, b report.AffectedUser) int {
		return cmp.Or(a.Line-b.Line, strings.Compare(a.ID, b.ID))
	})
	p.Waiting = report.Effect{Noun: "user", Count: len(users), Users: slices.Clone(users[:min(len(users), maxListed)])}
	return err
}

// whatWaits says what the run would do to a user, if the user did not wait.
func whatWaits(u *User) string {
	why := cmp.Or(whyCrosses(u), whyTokenEnds(u), whyGoesBack(u), whyTokenIsReplaced(u), whyIsNew(u))
	if u.SetsToken {
		return cmp.Or(why, "given a new token")
	}
	return cmp.Or(why, "to be revoked")
}

// holdPartners adds to waiting each user who cannot go without one who waits. A token
// cannot be taken from a holder who waits, and a renamed id waits whole.
func (p *planner) holdPartners(waiting map[string]report.AffectedUser) {
	followers := map[string][]string{}
	for _, move := range p.Moves {
		if move.Token.Ended {
			continue
		}
		followers[move.Holder] = append(followers[move.Holder], move.Taker)
		if move.Renames {
			followers[move.Taker] = append(followers[move.Taker], move.Holder)
		}
	}
	queue := slices.Sorted(maps.Keys(waiting))
	for i := 0; i < len(queue); i++ { // The loop adds to the queue.
		for _, id := range followers[queue[i]] {
			if _, waits := waiting[id]; !waits {
				waiting[id] = report.AffectedUser{ID: id, Why: "held with the user " + queue[i] + ", since a token passes between them"}
				queue = append(queue, id)
			}
		}
	}
}

// holdCrossings holds back each crossing that may not be made. A run that skips existing
// users makes none, since it could not give the holder a new token.
func (p *planner) holdCrossings() {
	if p.policy.Update && (p.policy.Force || p.policy.Allowed.Has(problem.TokenMoved)) {
		return
	}
	for taker, holder := range p.moves.crossings {
		moved := decide.Result{Status: report.NotAttempted, Code: problem.TokenMoved, Message: "this token was sent to the user " + holder + " before"}
		p.heldBack[taker] = cmp.Or(p.heldBack[taker], moved)
	}
}

// steps says what to do about the failed guards.
func (p *planner) steps(failed []guard, holdWouldHelp bool) (steps []string) {
	if slices.ContainsFunc(failed, func(g guard) bool { return g.needsMending }) {
		steps = append(steps, "no missing user can be revoked until the file is mended: "+p.Withheld)
	}
	if slices.ContainsFunc(failed, func(g guard) bool { return !g.needsMending }) {
		force := "--force"
		if len(p.moves.crossings) > 0 && !p.policy.Update {
			force += " --on-conflict update"
		}
		steps = append(steps, "if the file is wrong, export it again; if it is right, keep it and run again with "+force)
	}
	if holdWouldHelp {
		steps = append(steps, "with --over-limit hold, only these users would wait, and the rest would be done")
	}
	return steps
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
