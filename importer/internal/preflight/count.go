package preflight

import (
	"context"
	"slices"
	"strings"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/report"
	"github.com/imkit-import/imkit-import/source"
)

// maxListed is how many users of each effect are named.
const maxListed = 1000

// countRows adds each row's user to the effects that apply.
func (c *comparison) countRows(ctx context.Context) error {
	lastGoodRun := c.store.Meta().LastGoodRun.UnixMilli()
	return c.eachRow(ctx, func(row *source.Row, facts *decide.Facts) {
		u := &user{Facts: facts, line: row.Line, stateHasUsers: c.Users > 0, lastGoodRun: lastGoodRun}
		u.isAbsent = c.policy.Absent[row.ID]
		if (row.Code == "" || row.Inactive) && !facts.Sent.Revoked && !u.isAbsent {
			c.liveRows++
		}
		_, heldBack := c.HeldBack[row.Number]
		u.isHolder = c.moves.isHolder(row.ID)
		// A holder loses its live token first, and then its row is no longer stale.
		staysStale := facts.IsStale() && !u.isHolder
		u.rowIsSent = row.Code == "" && !heldBack && !staysStale
		u.tokenOf = c.moves.crossings[row.Number]
		u.jwtNamesAnother = row.Code == string(problem.SubjectMismatch)
		c.countEffects(u)
	})
}

func newEffects() (list []report.Effect) {
	for _, effect := range effects {
		list = append(list, report.Effect{Name: effect.name, Noun: effect.noun})
	}
	return list
}

// countEffects adds u to each effect that applies.
func (c *comparison) countEffects(u *user) {
	for i, effect := range effects {
		why := effect.why(u)
		if why == "" {
			continue
		}
		found := &c.Effects[i]
		found.Count++
		if len(found.Users) < maxListed {
			found.Users = append(found.Users, report.AffectedUser{ID: strings.Clone(u.Profile.ID), Line: u.line, Why: why})
		}
	}
	if why := whyFileEndsLogin(u); why != "" {
		c.lost.add(why, u.Sent.Ours)
		if !u.InState {
			c.lost.unknown = append(c.lost.unknown, strings.Clone(u.Profile.ID))
		}
	}
}

// lostLogins counts what --max-revoke limits.
type lostLogins struct {
	all, ours int
	reasons   []string
	unknown   []string // the ids that are not in the state
}

func (l *lostLogins) add(reason string, ours bool) {
	l.all++
	if ours {
		l.ours++
	}
	if !slices.Contains(l.reasons, reason) {
		l.reasons = append(l.reasons, reason)
	}
}
