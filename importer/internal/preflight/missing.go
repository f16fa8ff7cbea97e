package preflight

import (
	"context"
	"slices"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/source"
)

// countMissing decides what becomes of each user whom the file lacks, and adds them to the effects.
func (c *comparison) countMissing(context.Context) error {
	ids := slices.Clone(c.missing)
	for id := range c.moves.holders {
		if !c.file.Has(id) {
			ids = append(ids, id)
		}
	}
	slices.Sort(ids)
	for _, id := range slices.Compact(ids) {
		facts, err := FactsOf(c.store, c.policy, &source.Row{ID: id})
		if err != nil {
			return err
		}
		c.planMissingUser(id, &facts)
		c.countEffects(&user{Facts: &facts, isHolder: c.moves.isHolder(id)})
	}
	return nil
}

// planMissingUser adds the user to the leavers, to the forgotten, or to neither.
func (c *comparison) planMissingUser(id string, facts *decide.Facts) {
	entry := facts.Sent
	revokedAndGone := entry.Revoked && c.fileIsWhole()
	switch {
	case c.hasLeft(id) && !entry.Revoked:
		facts.Role = decide.Leaver
		c.Leavers = append(c.Leavers, id)
	case c.seemsToHaveLeft(id) && entry.Ours && !entry.Revoked:
		// Nobody is revoked, but the limit applies: an export that was cut off in the
		// middle of a line is no file to write from.
		c.lost.add(reasonMissing, entry.Ours)
	case revokedAndGone && facts.NeedsRepair() && !entry.Absent:
		c.Leavers = append(c.Leavers, id)
	case revokedAndGone && entry.MayBeForgotten(c.policy.Now):
		c.Forgotten = append(c.Forgotten, id)
	}
}

// fileIsWhole reports whether a user whom the file lacks has surely left.
func (c *comparison) fileIsWhole() bool {
	info := c.file.Info()
	return info.UnsureLine == 0 && info.Unread == "" && !info.IsRejects
}

// seemsToHaveLeft reports whether the file should list every user, and lacks this one.
func (c *comparison) seemsToHaveLeft(id string) bool {
	return c.policy.RevokeMissing && !c.file.Info().IsRejects && !c.file.Has(id) && !c.rows.keptIDs[id]
}

// hasLeft reports whether this run takes the user for a leaver.
func (c *comparison) hasLeft(id string) bool { return c.seemsToHaveLeft(id) && c.fileIsWhole() }
