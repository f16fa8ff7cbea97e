package preflight

import (
	"slices"
	"time"

	"github.com/imkit-import/imkit-import/internal/outline"
	"github.com/imkit-import/imkit-import/internal/state"
)

// Standing is what a run counts as. Tokens run out while users wait, so a run that moved a
// clock without cause would let them through in the end.
type Standing struct {
	// SuspectsTokens means that the token column may be wrong as a whole.
	SuspectsTokens bool
	// EndsSuspicion means that the token column is shown to be right.
	EndsSuspicion bool
	// IsTrusted means that the file's tokens are believed, and that the next file must match them.
	IsTrusted bool
	// IsGood means that the run deals with every user: nobody waits, and it can tell who has left.
	IsGood bool
	// Tokens is what is known of the customer's tokens, if the run is trusted.
	Tokens state.Soundness
	// NewestExport is the time that no later whole export may be older than.
	NewestExport time.Time
}

// standing is the one place that decides what a run is.
func (p *planner) standing(failed []guard) Standing {
	s := Standing{Tokens: p.soundness.with(p.meta.Tokens), NewestExport: p.newestExport()}
	s.SuspectsTokens = slices.ContainsFunc(failed, func(g guard) bool { return g.suspectsTokens })
	if p.Refused || p.Scope != outline.Whole {
		return s
	}
	s.IsGood = p.Waiting.Count == 0 && p.Withheld == "" && !s.SuspectsTokens
	if s.SuspectsTokens || p.policy.ProfilesOnly {
		return s
	}
	isShownRight := (p.match.repeatsWorkingToken || p.policy.Force) && !p.holdsLostLogins
	// Where no token lasts, no file could ever show it.
	noTokenLasts := !p.meta.LastTrustedRun.IsZero() && p.match.lasting == 0
	s.EndsSuspicion = isShownRight || noTokenLasts && !p.holdsLostLogins
	s.IsTrusted = isShownRight || p.matchesAsked() == 0 && (s.EndsSuspicion || p.meta.SuspectSince.IsZero())
	return s
}

func (p *planner) newestExport() time.Time {
	file, before := p.file.Info(), p.meta.NewestExport
	exported := time.UnixMilli(p.policy.Now)
	if !file.Modified.IsZero() && file.Modified.Before(exported) {
		exported = file.Modified
	}
	// A rejects file has rows of the whole export before it, which may be run again.
	bringsNews := p.Scope.IsBetweenNights() && file.Rows > 0 && !file.IsRejects
	isForcedBack := p.Scope.ReadsEveryone() && exported.Before(before)
	if bringsNews && exported.After(before) || isForcedBack {
		return exported
	}
	return before
}
