package preflight

import (
	"fmt"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/internal/state"
	"github.com/imkit-import/imkit-import/source"
)

// lastingMillis is how long a token must have had to live, for the right file to repeat it.
// Tokens that are made each night, or all renewed on their last day, have less.
const lastingMillis = 2 * dayMillis

// match is how a file shows that it is ours: it repeats tokens that we sent before, each in
// its own user's row. A count of changes cannot show that.
type match struct {
	lasting  int // in the state
	repeated int // of those
	// repeatsWorkingToken is not true of an old copy of the right file.
	repeatsWorkingToken                 bool
	repeatsAnyToken, bringsLastingToken bool
}

// isLasting reports whether the user's present token had over two days to live at the last trusted run.
func (p *planner) isLasting(entry state.Entry) bool {
	trusted := p.meta.LastTrustedRun
	return !trusted.IsZero() && !entry.Token.IsZero() && entry.Expires > trusted.UnixMilli()+lastingMillis
}

// noteLasting must be called for every user in the state. No file is asked for the token of
// a user who is approved to have no login.
func (p *planner) noteLasting(id string, entry state.Entry) {
	if p.isLasting(entry) && !p.isApproved(&source.Row{ID: id}) {
		p.match.lasting++
	}
}

// noteMatch must be called for every valid row that has a token. An approved token counts as repeated.
func (p *planner) noteMatch(facts *decide.Facts, isApproved bool) {
	if !isApproved && !facts.Sent.Token.Matches(facts.Wanted.Token) {
		p.match.bringsLastingToken = p.match.bringsLastingToken || facts.Wanted.WorksAt(facts.Now+lastingMillis)
		return
	}
	p.match.repeatsAnyToken = true
	if p.isLasting(facts.Stored.Entry) {
		p.match.repeated++
	}
	if facts.Sent.WorksAt(facts.Now) || isApproved && facts.Wanted.WorksAt(facts.Now) {
		p.match.repeatsWorkingToken = true
	}
}

// matchesAsked is how many lasting tokens the file must repeat.
func (p *planner) matchesAsked() int {
	if p.policy.ProfilesOnly || !p.Scope.ReadsEveryone() {
		return 0
	}
	asked := p.policy.MinMatch.leastOf(p.match.lasting)
	if asked == 0 && p.mustShowOneToken() {
		return 1
	}
	return asked
}

// mustShowOneToken reports whether a share that comes to nothing is not enough. Few tokens last
// in the days before most are renewed, or after nights of an old export. A small file from
// elsewhere then still stands out: it lacks many users, and its tokens last and are all new.
func (p *planner) mustShowOneToken() bool {
	isAsked := !p.policy.MinMatch.isZero() && !p.meta.LastTrustedRun.IsZero()
	lacksUsers := p.policy.MaxRevoke.isExceededBy(p.tally.lostOrMissing.allTokens)
	return isAsked && lacksUsers && p.match.bringsLastingToken && !p.match.repeatsAnyToken
}

func (p *planner) tooFewMatch() string {
	asked := p.matchesAsked()
	if p.match.repeated >= asked {
		return ""
	}
	if p.policy.MinMatch.leastOf(p.match.lasting) == 0 {
		return "the file lacks many users and has none of the tokens that were sent before, and --min-match asks for at least one: it may be from another system"
	}
	return fmt.Sprintf("the file has %d of the %d lasting tokens that were sent before, and --min-match %s asks for %d: "+
		"it may be from another system, or its token column may be wrong, unless people have renewed their tokens in the %s since the last trusted run",
		p.match.repeated, p.match.lasting, p.policy.MinMatch.text, asked, inWords(p.since(p.meta.LastTrustedRun)))
}
