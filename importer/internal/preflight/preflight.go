// Package preflight compares the file with the state before any request, and says
// whether the run may go ahead. It writes nothing.
package preflight

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/internal/state"
	"github.com/imkit-import/imkit-import/source"
)

const maxKnown = 100

// Policy is what the run was asked to do, and its limits.
type Policy struct {
	decide.Policy
	AllowMoves            bool
	MaxRevoke, MaxReplace Limit
}

// Findings is what the comparison shows.
type Findings struct {
	// Users counts those in the state.
	Users int
	// Known are a few of them who should be on the server.
	Known []string
	// Leavers are the users in the state, ours or not, that are not in the file. There
	// are none unless they are to be revoked and every id in the file can be trusted.
	Leavers []string
	// Forgotten are those who were revoked as inactive, and have now left the file too.
	Forgotten []string
	// Moves are in the order of their rows.
	Moves []Move
	// Holders must lose their tokens before any row is written. There are none if the
	// moves are refused.
	Holders []string
	// Refusal, if not nil, says why nothing may be written.
	Refusal *problem.Error
}

// Move is a row whose token was sent to another user, and has not been revoked since.
type Move struct {
	Row    int
	Holder string
}

type comparison struct {
	Findings
	policy Policy
	file   *source.File
	store  *state.Store

	ours, missing int // users of ours, and those of them that the file lacks
	// inactive has the users whom the file names, and this run is to revoke.
	inactive              map[string]bool
	inactiveOurs, rows    int // rows leaves out those revoked before
	replaced, wereSkipped int
	fresh                 freshTokens
	old                   format1Tracer
	forbidden             []int // the lines of the moves that are not allowed
}

// Compare fails only if the file or the state cannot be read, or ctx ends.
func Compare(ctx context.Context, file *source.File, store *state.Store, policy Policy) (Findings, error) {
	c := &comparison{policy: policy, file: file, store: store, inactive: map[string]bool{}}
	if err := store.Each(c.countUser); err != nil {
		return Findings{}, err
	}
	if err := c.countRows(ctx); err != nil {
		return Findings{}, err
	}
	if err := c.findMoves(ctx); err != nil {
		return Findings{}, err
	}
	slices.Sort(c.Leavers)
	c.Refusal = c.guard()
	return c.Findings, nil
}

func (c *comparison) countUser(id string, entry state.Entry) {
	c.Users++
	if entry.Ours && !entry.Revoked {
		c.ours++
	}
	if !entry.Revoked && !entry.InDoubt && len(c.Known) < maxKnown {
		c.Known = append(c.Known, id)
	}
	if !c.policy.RevokeMissing || c.file.Has(id) {
		return
	}
	if entry.Revoked {
		c.Forgotten = append(c.Forgotten, id)
		return
	}
	if entry.Ours {
		c.missing++
	}
	if c.file.Info().UnsureLine == 0 {
		c.Leavers = append(c.Leavers, id)
	}
}

func (c *comparison) countRows(ctx context.Context) error {
	columns := c.file.Info().Columns
	if namesLeavers := c.policy.RevokeMissing && columns.Active+columns.Disabled != ""; c.Users == 0 && !namesLeavers {
		return nil
	}
	for row, err := range c.file.Rows() {
		switch {
		case err != nil || ctx.Err() != nil:
			return cmp.Or(err, ctx.Err())
		case row.Repeat:
		case row.Code == "" && c.Users == 0:
			c.rows++
		default:
			if err := c.countRow(&row); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *comparison) countRow(row *source.Row) error {
	facts, err := FactsOf(c.store, c.policy.Policy, row)
	c.old.note(row.ID, facts.Sent)
	if row.Code != "" && !row.Inactive {
		return err
	}
	if !facts.Sent.Revoked {
		c.rows++
	}
	if row.Inactive {
		c.countInactive(row.ID, &facts)
		return err
	}
	if facts.HoldsRowToken() {
		return err
	}
	if facts.Replaces() {
		c.replaced++
		if facts.WasSkipped() {
			c.wereSkipped++
		}
	}
	c.fresh.add(facts.Wanted.Token, row, facts.IsStale())
	c.old.offer(row, c.fresh[len(c.fresh)-1])
	// Once moves are allowed, a token that cannot be traced is taken to have moved too.
	if c.policy.AllowMoves && facts.HoldsUnknownToken() {
		c.Holders = append(c.Holders, strings.Clone(row.ID))
	}
	return err
}

func (c *comparison) countInactive(id string, facts *decide.Facts) {
	if !facts.MustEnd() {
		return
	}
	c.inactive[strings.Clone(id)] = true
	if facts.Sent.Ours {
		c.inactiveOurs++
	}
}
