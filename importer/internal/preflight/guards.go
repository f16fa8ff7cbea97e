package preflight

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/internal/outline"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/report"
)

const maxLinesShown = 5

// guards is every check on the file as a whole. Each gives a cause for refusing the run, or "".
var guards = []func(*planner) string{
	(*planner).tooOld,
	(*planner).anyCross,
	(*planner).tooManyLoseLogin,
	(*planner).tooManyMayHaveLeft,
	(*planner).tooManyGoBack,
	(*planner).tooManyGetAnotherToken,
	(*planner).tooManyAreNew,
}

// judge names every cause, so that the operator sees all that --force would pass.
func (p *planner) judge(ctx context.Context) error {
	for _, guard := range guards {
		if cause := guard(p); cause != "" {
			p.Causes = append(p.Causes, cause)
		}
	}
	p.Refused = p.Causes != nil && !p.policy.Force
	if p.Refused {
		p.Outlook, p.Steps = p.outlook(), p.steps()
	}
	// A run that skips existing users makes no crossing, since it could not give the holder a new token.
	mayCross := p.policy.Update && (p.policy.Force || p.policy.Allowed.Has(problem.TokenMoved))
	if mayCross || len(p.moves.crossings) == 0 {
		return nil
	}
	for taker, holder := range p.moves.crossings {
		p.heldBack[taker] = decide.Result{Status: report.NotAttempted, Code: problem.TokenMoved,
			Message: "this token was sent to the user " + holder + " before"}
	}
	p.settleMoves()
	if p.Refused {
		return nil
	}
	return p.count(ctx)
}

func (p *planner) tooOld() string {
	written := p.file.Info().Modified
	if p.policy.MaxAge == 0 || written.IsZero() || p.since(written) <= p.policy.MaxAge {
		return ""
	}
	return fmt.Sprintf("the file was last written %s ago, and --max-age allows %s", inWords(p.since(written)), inWords(p.policy.MaxAge))
}

func (p *planner) anyCross() string {
	crossed := p.Effect(outline.Crosses)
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
	return cmp.Or(p.overMaxRevoke(p.tally.lostOurs), p.overMaxRevoke(p.tally.lost))
}

// tooManyMayHaveLeft is about users who are not revoked. The limit still applies, since an
// export that was cut off in the middle of a line looks like that.
func (p *planner) tooManyMayHaveLeft() string {
	if p.tally.lostOrMissing == p.tally.lostOurs {
		return ""
	}
	return p.overMaxRevoke(p.tally.lostOrMissing)
}

func (p *planner) overMaxRevoke(lost share) string {
	what := "are " + strings.Join(p.tally.lostReasons, " or ")
	return p.overShare("--max-revoke", p.policy.MaxRevoke, lost, what, "users with a token")
}

func (p *planner) tooManyGoBack() string {
	returns := share{p.Effect(outline.GoesBack).Count, p.live}
	return overLimit("--max-return", p.policy.MaxReturn, returns, "users would get back a login that they had lost")
}

func (p *planner) tooManyGetAnotherToken() string {
	return p.overShare("--max-replace", p.policy.MaxReplace, p.tally.replaced, "would get another token", "users with a token")
}

// tooManyAreNew lets a first import that was stopped go on.
func (p *planner) tooManyAreNew() string {
	if p.isFirstImport() {
		return ""
	}
	added := share{p.Effect(outline.IsNew).Count, p.live}
	return overLimit("--max-add", p.policy.MaxAdd, added, fmt.Sprintf("users would be added to the %d in the state", p.live))
}

// overShare is overLimit for a share whose whole may leave some users out. counted names those that it has.
func (p *planner) overShare(flag string, limit Limit, s share, what, counted string) string {
	if s.whole == p.live {
		return overLimit(flag, limit, s, fmt.Sprintf("of the %d users in the state %s", s.whole, what))
	}
	cause := overLimit(flag, limit, s, fmt.Sprintf("of %d users %s", s.whole, what))
	if cause == "" {
		return ""
	}
	return cause + " (it counts only " + counted + ")"
}

// overLimit gives a cause if the share is more than the limit allows. what follows the count.
func overLimit(flag string, limit Limit, s share, what string) string {
	most := limit.of(s.whole)
	if s.count <= most {
		return ""
	}
	return fmt.Sprintf("%d %s, and %s %s allows %d", s.count, what, flag, limit.text, most)
}

// outlook says what the refused run would do, and how far behind the server may be.
func (p *planner) outlook() string {
	var counts []string
	for _, effect := range p.Effects {
		if effect.Count > 0 {
			counts = append(counts, effect.String())
		}
	}
	would := "The run would change no login in the file, as far as the state shows."
	if counts != nil {
		would = "The run would cause " + strings.Join(counts, ", ") + "."
	}
	if p.Withheld != "" {
		would += " It would revoke no missing user, as the file may not list everyone."
	}
	if p.meta.LastGoodRun.IsZero() {
		return would + " No earlier good run is known."
	}
	return would + " The last good run was " + inWords(p.since(p.meta.LastGoodRun)) + " ago."
}

func (p *planner) steps() []string {
	force := "--force"
	if len(p.moves.crossings) > 0 && !p.policy.Update {
		force += " --on-conflict update"
	}
	return []string{"if the file is wrong, export it again; if it is right, keep it and run again with " + force}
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
