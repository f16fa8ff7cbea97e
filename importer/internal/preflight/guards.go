package preflight

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/internal/problem"
)

const (
	maxLinesShown = 5
	// manyCrossed is how many crossed tokens show that a column has slipped. Fewer may be a merge.
	manyCrossed = 3
)

// guard is a check on the file as a whole.
type guard struct {
	name string
	// cause says why the file does not pass, and is empty if it does.
	cause func(*planner) string
	// holds picks the users whom the guard is about: they wait under --over-limit hold, and a
	// person can approve them. It is nil if the guard is about no user.
	holds func(*User) bool

	refuses        bool // the file cannot be believed, and nothing may be written
	suspectsTokens bool // the token column may be wrong as a whole
	needsMending   bool // --force does not help
}

var guards = []guard{
	{name: "--max-age", cause: (*planner).tooOld, refuses: true},
	{name: "an older export", cause: (*planner).undoesNewerExport, refuses: true},
	{name: "TOKEN_MOVED", cause: (*planner).manyCross, holds: isPartOfCrossing, refuses: true, suspectsTokens: true},
	{name: "TOKEN_MOVED", cause: (*planner).fewCross, holds: isPartOfCrossing},
	{name: "--min-match", cause: (*planner).tooFewMatch, holds: restsOnTheFileBeingOurs, suspectsTokens: true},
	{name: "--max-revoke", cause: (*planner).tooManyLoseLogin, holds: losesTokenUnmarked},
	{name: "--max-revoke", cause: (*planner).tooManyAreMarked, holds: isRevokedByMark},
	{name: "--max-revoke", cause: (*planner).tooManyMayHaveLeft, holds: mayHaveLeft, needsMending: true},
	{name: "--max-return", cause: (*planner).tooManyGoBack, holds: mayBeFromOldExport},
	{name: "--max-replace", cause: (*planner).tooManyGetAnotherToken, holds: getsUnsentToken, suspectsTokens: true},
	{name: "--max-add", cause: (*planner).tooManyAreNew, holds: isAdded},
}

func isPartOfCrossing(u *User) bool {
	// The token of a user whose own has slipped away may have slipped too.
	return u.tokenOf != "" || u.tokenIsTaken && u.SetsToken && u.Sent.Token != u.Wanted.Token
}

// isRevoked leaves out a user who is only revoked again.
func isRevoked(u *User) bool {
	return u.EndsTokens && !u.SetsToken && !u.Sent.Revoked && !u.mayHaveLeft
}

func losesToken(u *User) bool  { return isRevoked(u) || u.SetsToken && whyTokenEnds(u) != "" }
func mayHaveLeft(u *User) bool { return u.mayHaveLeft && u.EndsTokens && !u.Sent.Revoked }
func isAdded(u *User) bool     { return u.Creates }

// A mark is evidence, and absence is not. So marked users wait only for their own number.
func isRevokedByMark(u *User) bool    { return u.Role == decide.Inactive && isRevoked(u) }
func losesTokenUnmarked(u *User) bool { return u.Role != decide.Inactive && losesToken(u) }

func restsOnTheFileBeingOurs(u *User) bool {
	return u.Creates || u.SetsToken && u.Sent.Token != u.Wanted.Token || losesTokenUnmarked(u)
}

func mayBeFromOldExport(u *User) bool {
	return whyGoesBack(u) != "" || u.Role == decide.Leaver && isRevoked(u)
}

func getsUnsentToken(u *User) bool {
	return u.SetsToken && !u.HadRowToken() || whyTokenIsReplaced(u) != ""
}

func (p *planner) tooOld() string {
	written := p.file.Info().Modified
	if p.policy.MaxAge == 0 || written.IsZero() || p.since(written) <= p.policy.MaxAge {
		return ""
	}
	return fmt.Sprintf("the file was last written %s ago, and --max-age allows %s", inWords(p.since(written)), inWords(p.policy.MaxAge))
}

func (p *planner) undoesNewerExport() string {
	written := p.file.Info().Modified
	if !p.Scope.ReadsEveryone() || written.IsZero() || !written.Before(p.meta.NewestExport) {
		return ""
	}
	return fmt.Sprintf("the file is %s older than the export of a run with --only or --partial, and would undo that run", inWords(p.meta.NewestExport.Sub(written)))
}

func (p *planner) manyCross() string {
	if p.tally.crossed.Count < manyCrossed {
		return ""
	}
	return p.anyCross()
}

func (p *planner) fewCross() string {
	if p.tally.crossed.Count >= manyCrossed {
		return ""
	}
	return p.anyCross()
}

func (p *planner) anyCross() string {
	crossed := p.tally.crossed
	if crossed.Count == 0 || p.policy.Allowed.Has(problem.TokenMoved) {
		return ""
	}
	var lines []int
	for _, user := range crossed.Users[:min(len(crossed.Users), maxLinesShown)] {
		lines = append(lines, user.Line)
	}
	if crossed.Count == 1 {
		return fmt.Sprintf("%s: 1 token in the file belongs to another user (line %d)", problem.TokenMoved, lines[0])
	}
	return fmt.Sprintf("%s: %d tokens in the file belong to other users (lines %s)", problem.TokenMoved, crossed.Count, problem.FirstFewOf(lines, crossed.Count))
}

func (p *planner) tooManyLoseLogin() string {
	reasons := p.tally.lostReasons
	return cmp.Or(p.overMaxRevoke(p.tally.lostOurs, reasons), p.overMaxRevoke(p.tally.lost, reasons))
}

func (p *planner) tooManyAreMarked() string {
	marked := []string{markedInactive}
	return cmp.Or(p.overMaxRevoke(p.tally.markedOurs, marked), p.overMaxRevoke(p.tally.marked, marked))
}

// tooManyMayHaveLeft is about users who are not revoked. The limit still applies, since an
// export that was cut off in the middle of a line looks like that.
func (p *planner) tooManyMayHaveLeft() string {
	if p.tally.lostOrMissing == p.tally.lostOurs {
		return ""
	}
	return p.overMaxRevoke(p.tally.lostOrMissing, p.tally.lostReasons)
}

func (p *planner) overMaxRevoke(lost measures, reasons []string) string {
	what := "are " + strings.Join(reasons, " or ")
	return p.overBoth("--max-revoke", p.policy.MaxRevoke, lost, what, "tokens that worked at the last good run")
}

func (p *planner) tooManyGoBack() string {
	returns := share{p.tally.returns, p.live}
	return overLimit("--max-return", p.policy.MaxReturn, returns, "users would get back a login that they had lost")
}

func (p *planner) tooManyGetAnotherToken() string {
	return p.overBoth("--max-replace", p.policy.MaxReplace, p.tally.replaced, "would get another token", "tokens that were not due for renewal")
}

// tooManyAreNew lets a first import that was stopped go on.
func (p *planner) tooManyAreNew() string {
	if p.isFirstImport() {
		return ""
	}
	added := share{p.tally.added, p.live}
	return overLimit("--max-add", p.policy.MaxAdd, added, fmt.Sprintf("users would be added to the %d in the state", p.live))
}

// overBoth is overLimit for both measures, and tells of the one that counts harm.
// counted names the tokens that this measure has.
func (p *planner) overBoth(flag string, limit Limit, m measures, what, counted string) string {
	switch harm := m.workingTokens; {
	case !limit.isExceededBy(m.allTokens) || !limit.isExceededBy(harm):
		return ""
	case harm.whole == p.live:
		return overLimit(flag, limit, harm, fmt.Sprintf("of the %d users in the state %s", harm.whole, what))
	default:
		return overLimit(flag, limit, harm, fmt.Sprintf("of %d users %s", harm.whole, what)) + " (it counts only " + counted + ")"
	}
}

// overLimit gives a cause if the share is more than the limit allows. what follows the count.
func overLimit(flag string, limit Limit, s share, what string) string {
	if !limit.isExceededBy(s) {
		return ""
	}
	return fmt.Sprintf("%d %s, and %s %s allows %d", s.count, what, flag, limit.text, limit.of(s.whole))
}

func (p *planner) since(t time.Time) time.Duration { return time.UnixMilli(p.policy.Now).Sub(t) }

// inWords rounds d down to a unit that suits it.
func inWords(d time.Duration) string {
	const day = 24 * time.Hour
	switch {
	case d >= 3*day:
		return fmt.Sprintf("%d days", d/day)
	case d >= 2*time.Hour:
		return fmt.Sprintf("%d hours", d/time.Hour)
	case d >= 2*time.Minute:
		return fmt.Sprintf("%d minutes", d/time.Minute)
	}
	return fmt.Sprintf("%.1f seconds", d.Seconds())
}
