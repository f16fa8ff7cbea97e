// Package preflight compares the file with the state before any write. It finds what
// a run would do to each user's login, and whether the guards let it. It writes nothing.
package preflight

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/internal/state"
	"github.com/imkit-import/imkit-import/report"
	"github.com/imkit-import/imkit-import/source"
)

// maxKnownUsers is what one look-up can ask about.
const maxKnownUsers = 100

// Policy is what the run was asked to do, and its limits.
type Policy struct {
	decide.Policy
	Allowed problem.Allowed
	Force   bool
	// ProfilesOnly means that the file has no token column.
	ProfilesOnly bool
	// Absent has those of [Findings.MayBeAbsent] whom the server is known to lack.
	Absent map[string]bool

	MaxRevoke, MaxReplace, MaxAdd, MaxReturn Limit
	MaxAge                                   time.Duration // 0 for none
}

// Findings is what the comparison shows.
type Findings struct {
	// Users counts those in the state, revoked or not.
	Users int
	// Known are a few of them who should be on the server.
	Known []string
	// HeldBack has, by row number, the result of each valid row that must not be sent.
	HeldBack map[int]decide.Result
	// Moves are the tokens that change hands, in the order of their rows.
	Moves []Move
	// Holders must lose their tokens before any row is written. They are sorted by id.
	Holders []Holder
	// Leavers are the users, ours or not, who are no longer in the file and are to be
	// revoked or reported.
	Leavers []string
	// Forgotten are revoked users who are not in the file, and whose tokens have all expired.
	Forgotten []string

	// Effects has every effect, the most harmful first.
	Effects []report.Effect
	// Refusal, if not nil, says why nothing may be written.
	Refusal *problem.Error
	// MayBeAbsent are users who count towards that refusal as lost logins, although the
	// state does not know them. One whom the server lacks has no login to lose.
	MayBeAbsent []string
	// Forced has the causes that would have refused the run, but for [Policy.Force].
	Forced []string
}

// comparison is one call of [Compare]. Each step adds to its findings.
type comparison struct {
	Findings
	policy *Policy
	file   *source.File
	store  *state.Store

	// live counts the users in the state who are not revoked, and ours those of them that we wrote.
	live, ours int
	// liveRows counts the valid and inactive rows, apart from those of revoked users.
	liveRows int
	// missing has the users in the state that the file lacks, sorted, if the run deals with them.
	missing []string

	rows  rowCheck
	moves moveSearch
	lost  lostLogins
}

// Compare fails only if the file or the state cannot be read, or ctx ends.
func Compare(ctx context.Context, file *source.File, store *state.Store, policy *Policy) (Findings, error) {
	c := &comparison{policy: policy, file: file, store: store}
	c.HeldBack, c.Effects = map[int]decide.Result{}, newEffects()
	steps := []func(context.Context) error{c.countState, c.checkRows, c.findMoves, c.countRows, c.countMissing}
	for _, step := range steps {
		if err := cmp.Or(step(ctx), ctx.Err()); err != nil {
			return Findings{}, err
		}
	}
	c.applyGuards()
	c.planMoves()
	return c.Findings, nil
}

// countState counts the users in the state, and notes those whom the file lacks.
func (c *comparison) countState(context.Context) error {
	dealsWithMissing := c.policy.RevokeMissing || c.policy.Repair != 0
	err := c.store.Each(func(id string, entry state.Entry) {
		c.Users++
		if !entry.Revoked {
			c.live++
		}
		if !entry.Revoked && entry.Ours {
			c.ours++
		}
		if !entry.Absent && !entry.InDoubt && len(c.Known) < maxKnownUsers {
			c.Known = append(c.Known, id)
		}
		if !dealsWithMissing || c.file.Has(id) {
			return
		}
		c.missing = append(c.missing, id)
		if c.policy.RevokeMissing && !entry.Revoked {
			c.rows.noteLeaver(id)
		}
	})
	slices.Sort(c.missing)
	return err
}

// eachRow visits every row that is not a repeat, with its user's facts.
func (c *comparison) eachRow(ctx context.Context, visit func(*source.Row, *decide.Facts)) error {
	for row, err := range c.file.Rows() {
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		if row.Repeat {
			continue
		}
		facts, err := FactsOf(c.store, c.policy, &row)
		if err != nil {
			return err
		}
		visit(&row, &facts)
	}
	return nil
}
