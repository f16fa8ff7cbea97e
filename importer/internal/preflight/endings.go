package preflight

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/source"
)

// WhyWithheld says why a run that is to revoke missing users cannot. It is empty if it can, and
// for a partial file, from which nobody is missing.
func WhyWithheld(file source.Info, revokeMissing bool) string {
	if !revokeMissing || file.IsPartial {
		return ""
	}
	return whyNotWhole(file)
}

// whyNotWhole is empty if a user whom the file lacks has surely left.
func whyNotWhole(file source.Info) string {
	if file.UnsureLine != 0 {
		return fmt.Sprintf("the _id on line %d cannot be read or trusted, so we cannot tell who has left. Fix that line", file.UnsureLine)
	}
	return file.Unread
}

// seemsToHaveLeft reports whether the file should list every user, and lacks this one.
func (p *planner) seemsToHaveLeft(id string) bool {
	return p.policy.RevokeMissing && p.Scope.ReadsEveryone() && !p.file.Has(id) && !p.rows.keptIDs[id]
}

// hasLeft reports whether this run takes the user for a leaver.
func (p *planner) hasLeft(id string) bool {
	return p.forcedOut[id] || p.Withheld == "" && p.seemsToHaveLeft(id)
}

// listEndings puts first the users who stay without a token, and then the old owners who are to get another.
func (p *planner) listEndings() error {
	roles := map[string]decide.Role{}
	fileIsWhole := whyNotWhole(p.file.Info()) == ""
	for _, id := range p.missing {
		facts, err := p.FactsOf(&source.Row{ID: id})
		if err != nil {
			return err
		}
		entry := facts.Sent
		revokedAndGone := entry.Revoked && fileIsWhole
		neverExisted := entry.Absent && len(entry.Tokens()) == 0
		switch {
		case p.hasLeft(id) && !entry.Revoked, revokedAndGone && facts.NeedsRepair() && !neverExisted:
			roles[id] = decide.Leaver
		case revokedAndGone && entry.MayBeForgotten(p.policy.Now):
			p.Forgotten = append(p.Forgotten, id)
		}
	}
	for id := range p.heldBack {
		if !p.file.Has(id) {
			roles[id] = decide.Leaver
		}
	}
	for _, id := range p.named.withoutRow {
		roles[id] = decide.Leaver
	}
	for id, isToRevoke := range p.moves.inactive {
		if isToRevoke && !p.isKnownAbsent(id) {
			roles[id] = decide.Inactive
		}
	}
	for id := range p.moves.oldOwners {
		roles[id] = p.roleOfOldOwner(id)
	}
	maps.DeleteFunc(roles, func(id string, _ decide.Role) bool { return !p.policy.ActsOn(id) })

	for _, id := range slices.Sorted(maps.Keys(roles)) {
		p.Endings = append(p.Endings, Ending{ID: id, Role: roles[id], OldOwner: p.moves.oldOwners[id]})
	}
	slices.SortStableFunc(p.Endings, func(a, b Ending) int { return cmp.Compare(b.Role, a.Role) })
	return nil
}

func (p *planner) roleOfOldOwner(id string) decide.Role {
	if _, isInactive := p.moves.inactive[id]; isInactive {
		return decide.Inactive
	}
	if !p.file.Has(id) {
		return decide.Leaver
	}
	return decide.Member
}
