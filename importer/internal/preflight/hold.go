package preflight

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/internal/outline"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/report"
)

// keptUser is a user whose write a guard keeps back.
type keptUser struct {
	line int
	// change is what the run would do, in words that many users share. detail, if not empty,
	// says it of this user alone.
	change, detail string
	guard          string
	isApprovable   bool
}

func (k keptUser) why() string { return cmp.Or(k.detail, k.change) + "; held by " + k.guard }

// WhyKeptBack is empty unless a guard keeps the user's write back.
func (p *Plan) WhyKeptBack(id string) string {
	if kept, isKept := p.keptBack[id]; isKept {
		return kept.why()
	}
	return ""
}

// findKeptBack finds the users whom the failed guards are about.
func (p *planner) findKeptBack(ctx context.Context, failed []guard) error {
	failed = slices.DeleteFunc(slices.Clone(failed), func(g guard) bool { return g.holds == nil })
	if len(failed) == 0 {
		return nil
	}
	p.keptBack = map[string]keptUser{}
	err := p.eachUser(ctx, func(u *User) {
		u = u.asJudged()
		i := slices.IndexFunc(failed, func(g guard) bool { return g.holds(u) })
		if i < 0 || u.isLeftAlone {
			return
		}
		p.keptBack[strings.Clone(u.Profile.ID)] = keptUser{
			line: u.line, change: whatWaits(u), detail: whyCrosses(u), guard: failed[i].name, isApprovable: !u.mayHaveLeft,
		}
		p.holdsLostLogins = p.holdsLostLogins || losesToken(u)
	})
	p.keepPartnersBack()
	return err
}

// whatWaits says what the run would do to a user, if the user did not wait. It tells those
// whom a limit counts from those who only wait with them, so that the counts can be compared.
func whatWaits(u *User) string {
	switch ends := whyTokenEnds(u); {
	case u.tokenOf != "":
		return "given the token of another user"
	case ends != "" && !u.tokenWorked():
		return ends + ", with a token that had run out"
	}
	why := cmp.Or(whyTokenEnds(u), whyGoesBack(u), whyGetsAnotherToken(u), whyIsNew(u))
	if u.SetsToken {
		return cmp.Or(why, "given a new token, as a renewal")
	}
	return cmp.Or(why, "to be revoked")
}

// keepPartnersBack adds each user who cannot go without one who is kept back. A token
// cannot be taken from an old owner who waits, and a renamed id waits whole.
func (p *planner) keepPartnersBack() {
	followers := map[string][]string{}
	for _, move := range p.Moves {
		if move.Token.Ended {
			continue
		}
		followers[move.OldOwner] = append(followers[move.OldOwner], move.Taker)
		if move.Renames {
			followers[move.Taker] = append(followers[move.Taker], move.OldOwner)
		}
	}
	queue := slices.Sorted(maps.Keys(p.keptBack))
	for i := 0; i < len(queue); i++ { // The loop adds to the queue.
		leader := p.keptBack[queue[i]]
		for _, id := range followers[queue[i]] {
			if _, isKept := p.keptBack[id]; isKept || !p.policy.ActsOn(id) {
				continue
			}
			p.keptBack[id] = keptUser{
				change: "sharing a token with another user who waits", detail: "held with the user " + queue[i] + ", since a token passes between them",
				guard: leader.guard, isApprovable: leader.isApprovable,
			}
			queue = append(queue, id)
		}
	}
}

// hold makes the users wait who are kept back, and groups them by their reason.
func (p *planner) hold() {
	byLine := func(a, b string) int { return cmp.Or(p.keptBack[a].line-p.keptBack[b].line, strings.Compare(a, b)) }
	p.Waiting = report.Effect{Noun: "user"}
	for _, id := range slices.SortedFunc(maps.Keys(p.keptBack), byLine) {
		kept := p.keptBack[id]
		user := report.AffectedUser{ID: id, Line: kept.line, Why: kept.why()}
		p.heldBack[id] = decide.Result{Status: report.NotAttempted, Code: problem.OverLimit, Message: user.Why}
		addUser(&p.Waiting, user)
		addUser(&p.reasonOf(kept).Effect, user)
	}
	slices.SortStableFunc(p.Reasons, func(a, b outline.Reason) int { return b.Count - a.Count })
}

// reasonOf returns the group of a user who waits, and makes it if there is none.
func (p *planner) reasonOf(kept keptUser) *outline.Reason {
	i := slices.IndexFunc(p.Reasons, func(r outline.Reason) bool { return r.Change == kept.change && r.Guard == kept.guard })
	if i < 0 {
		i = len(p.Reasons)
		p.Reasons = append(p.Reasons, outline.Reason{Change: kept.change, Guard: kept.guard})
	}
	return &p.Reasons[i]
}
