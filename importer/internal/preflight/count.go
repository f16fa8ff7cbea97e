package preflight

import (
	"context"
	"slices"
	"strings"

	"github.com/imkit-import/imkit-import/internal/outline"
	"github.com/imkit-import/imkit-import/report"
)

// maxListed is how many users of each effect are named.
const maxListed = 1000

// tally is what the limits are held against.
type tally struct {
	// lost is among all users, and lostOurs among those whom we wrote. Each is limited, so
	// that rows from elsewhere cannot widen the limit for our own users.
	lost, lostOurs share
	// lostOrMissing is lostOurs, if the missing users were revoked although the file may not list everyone.
	lostOrMissing share
	lostReasons   []string
	replaced      share
}

// share is how many users something happens to, and how many it could happen to.
type share struct{ count, whole int }

func (s *share) add(happens bool) {
	s.whole++
	if happens {
		s.count++
	}
}

// count finds the effects and the tally anew.
func (p *planner) count(ctx context.Context) error {
	p.tally = tally{}
	found := map[outline.Kind]*report.Effect{}
	list := make([]report.Effect, len(effects))
	for i, effect := range effects {
		list[i] = report.Effect{Name: effect.Name, Noun: effect.Noun}
		found[effect.Kind] = &list[i]
	}
	err := p.eachUser(ctx, func(u *User) {
		for kind, why := range u.Effects() {
			addUser(found[kind], u, why)
		}
		p.tally.add(u)
	})
	if err == nil {
		p.Effects = list
	}
	return err
}

func addUser(list *report.Effect, u *User, why string) {
	list.Count++
	if len(list.Users) < maxListed {
		list.Users = append(list.Users, report.AffectedUser{ID: strings.Clone(u.Profile.ID), Line: u.line, Why: why})
	}
}

func (t *tally) add(u *User) {
	if !u.hasToken {
		if u.Creates && u.SetsToken && !u.Absent { // Nobody has asked, so the user may well have one.
			t.lost.add(false)
		}
		return
	}
	// A user who was inactive on an earlier night has passed the limit then.
	why := whyTokenEnds(u)
	ends := why != "" && !u.Sent.Revoked
	if ends && !slices.Contains(t.lostReasons, why) {
		t.lostReasons = append(t.lostReasons, why)
	}
	t.lost.add(ends && !u.mayHaveLeft)
	if u.Sent.Ours {
		t.lostOurs.add(ends && !u.mayHaveLeft)
		t.lostOrMissing.add(ends)
	}
	t.replaced.add(whyTokenIsReplaced(u) != "")
}
