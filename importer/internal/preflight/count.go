package preflight

import (
	"context"
	"slices"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/internal/outline"
	"github.com/imkit-import/imkit-import/report"
)

// tally is what the limits are compared with.
type tally struct {
	// lost is among all users, and lostOurs among those whom we wrote. Each is limited, so
	// that rows from elsewhere cannot widen the limit for our own users.
	lost, lostOurs measures
	// lostOrMissing is lostOurs, if the missing users were revoked although the file may not list everyone.
	lostOrMissing measures
	lostReasons   []string
	// marked and markedOurs are lost and lostOurs, if only the inactive users were revoked.
	marked, markedOurs measures
	replaced           measures
	returns, added     int
	// crossed are the rows whose token was sent to another user, and slipped those whose JWT
	// names the user of another row.
	crossed, slipped report.Effect
}

// measures counts one thing twice: among all tokens, and among those for which it does
// harm. A limit is exceeded only if both exceed it, so renewals and purges pass.
type measures struct{ allTokens, workingTokens share }

// share is how many users something happens to, and how many it could happen to.
type share struct{ count, whole int }

func (m *measures) add(happens, wouldHarm bool) {
	m.allTokens.add(happens)
	if wouldHarm {
		m.workingTokens.add(happens)
	}
}

func (s *share) add(happens bool) {
	s.whole++
	if happens {
		s.count++
	}
}

// count finds the effects and the tally anew.
func (p *planner) count(ctx context.Context) error {
	p.tally, p.NoLogin = p.settled.tally, p.settled.noLogin // The pass below skips the settled rows.
	p.TokenlessRevoked, p.Approved = 0, 0
	found := map[outline.Kind]*report.Effect{}
	list := make([]report.Effect, len(effects))
	for i, effect := range effects {
		list[i] = report.Effect{Name: effect.Name, Noun: effect.Noun}
		found[effect.Kind] = &list[i]
	}
	err := p.eachUser(ctx, func(u *User) {
		p.tally.add(u.asJudged())
		if u.isLeftAlone {
			return
		}
		for kind, why := range u.Effects() {
			addUser(found[kind], u.affected(why))
		}
		if u.isApproved {
			p.Approved++
		}
		if u.isLeftWithoutLogin() {
			p.NoLogin++
		}
		if u.Role == decide.NoLogin && u.EndsTokens {
			p.TokenlessRevoked++
		}
	})
	if err != nil {
		return err
	}
	if p.Scope != outline.Only {
		*found[outline.Crosses] = p.tally.withSlipped(*found[outline.Crosses])
	}
	p.tally.crossed = p.tally.withSlipped(p.tally.crossed)
	p.Effects = list
	return nil
}

// withSlipped adds the slipped rows if that makes many. They are invalid, so a few are only
// their own trouble. More show that the whole column may be wrong.
func (t *tally) withSlipped(crossed report.Effect) report.Effect {
	if crossed.Count+t.slipped.Count < manyCrossed {
		return crossed
	}
	return joined(crossed, t.slipped)
}

func (u *User) affected(why string) report.AffectedUser {
	return report.AffectedUser{ID: u.Profile.ID, Line: u.line, Why: why}
}

func (t *tally) add(u *User) {
	if u.jwtNamesAnother {
		addUser(&t.slipped, u.affected("given a JWT that names another user"))
	}
	if why := whyCrosses(u); why != "" {
		addUser(&t.crossed, u.affected(why))
	}
	if whyGoesBack(u) != "" {
		t.returns++
	}
	if whyIsNew(u) != "" {
		t.added++
	}
	if !u.hasToken {
		if u.Creates && u.SetsToken && !u.Absent { // Nobody has asked, so the user may well have one.
			t.lost.add(false, true)
			t.marked.add(false, true)
		}
		return
	}
	t.replaced.add(whyTokenIsReplaced(u) != "", u.tokenOutlastsTheDay())

	why, worked := whyTokenEnds(u), u.tokenWorked()
	ends := why != "" && !u.Sent.Revoked // One who was inactive on an earlier night has passed the limit then.
	if ends && worked && !slices.Contains(t.lostReasons, why) {
		t.lostReasons = append(t.lostReasons, why)
	}
	endsInThisRun := ends && !u.mayHaveLeft
	endsByMark := ends && u.Role == decide.Inactive
	t.lost.add(endsInThisRun, worked)
	t.marked.add(endsByMark, worked)
	if u.Sent.Ours {
		t.markedOurs.add(endsByMark, worked)
		t.lostOurs.add(endsInThisRun, worked)
		t.lostOrMissing.add(ends, worked)
	}
}
