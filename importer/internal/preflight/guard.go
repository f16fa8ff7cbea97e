package preflight

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/imkit-import/imkit-import/internal/problem"
)

const maxLinesShown = 5

// guards is every check on the file as a whole. Each gives a cause for refusing the run, or "".
var guards = []func(*comparison) string{
	(*comparison).tooOld,
	(*comparison).anyCross,
	(*comparison).tooManyLoseLogin,
	(*comparison).tooManyGoBack,
	(*comparison).tooManyGetAnotherToken,
	(*comparison).tooManyAreNew,
}

// applyGuards names every cause, so that the operator sees all that --force would pass.
func (c *comparison) applyGuards() {
	var causes []string
	for _, guard := range guards {
		if cause := guard(c); cause != "" {
			causes = append(causes, cause)
		}
	}
	if c.policy.Force {
		c.Forced = causes
	} else if causes != nil {
		c.Refusal = problem.New(strings.Join(causes, "; ")+"; nothing was written\n"+c.describeRun(), c.nextSteps())
	}
	if c.Refusal != nil && c.tooManyLoseLogin() != "" {
		c.MayBeAbsent = c.lost.unknown
	}
}

func (c *comparison) tooOld() string {
	written := c.file.Info().Modified
	if c.policy.MaxAge == 0 || written.IsZero() || c.since(written) <= c.policy.MaxAge {
		return ""
	}
	return fmt.Sprintf("the file was last written %s ago, and --max-age allows %s", inWords(c.since(written)), inWords(c.policy.MaxAge))
}

func (c *comparison) anyCross() string {
	crossed := c.Effects[crosses]
	if crossed.Count == 0 || c.policy.Allowed.Has(problem.TokenMoved) {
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

// tooManyLoseLogin has two measures, since an inactive user need not be ours, or in the state.
func (c *comparison) tooManyLoseLogin() string {
	limit, what := c.policy.MaxRevoke, "are "+strings.Join(c.lost.reasons, " or ")
	whole := max(c.ours, c.liveRows)
	return cmp.Or(
		overLimit("--max-revoke", limit, c.lost.ours, c.ours, fmt.Sprintf("of the %d users in the state %s", c.ours, what)),
		overLimit("--max-revoke", limit, c.lost.all, whole, fmt.Sprintf("of %d users %s", whole, what)),
	)
}

func (c *comparison) tooManyGoBack() string {
	return overLimit("--max-return", c.policy.MaxReturn, c.Effects[goesBack].Count, c.live, "users would get back a login that they had lost")
}

func (c *comparison) tooManyGetAnotherToken() string {
	what := fmt.Sprintf("of the %d users in the state would get another token", c.live)
	return overLimit("--max-replace", c.policy.MaxReplace, c.Effects[getsAnotherToken].Count, c.live, what)
}

// tooManyAreNew lets a first import that was stopped go on.
func (c *comparison) tooManyAreNew() string {
	if c.store.Meta().InFirstImport {
		return ""
	}
	return overLimit("--max-add", c.policy.MaxAdd, c.Effects[isNew].Count, c.live, fmt.Sprintf("users would be added to the %d in the state", c.live))
}

// overLimit gives a cause if count is more than the limit allows of whole. what follows the count.
func overLimit(flag string, limit Limit, count, whole int, what string) string {
	most := limit.of(whole)
	if count <= most {
		return ""
	}
	return fmt.Sprintf("%d %s, and %s %s allows %d", count, what, flag, limit.text, most)
}

// describeRun says what the refused run would do, and how far behind the server may be.
func (c *comparison) describeRun() string {
	var counts []string
	for _, effect := range c.Effects {
		if effect.Count > 0 {
			counts = append(counts, effect.String())
		}
	}
	would := "The run would change no login in the file, as far as the state shows."
	if counts != nil {
		would = "The run would cause " + strings.Join(counts, ", ") + "."
	}
	if c.policy.RevokeMissing && !c.fileIsWhole() {
		would += " It would revoke no missing user, as the file may not list everyone."
	}
	lastGoodRun := c.store.Meta().LastGoodRun
	if lastGoodRun.IsZero() {
		return would + " No earlier good run is known."
	}
	return would + " The last good run was " + inWords(c.since(lastGoodRun)) + " ago."
}

func (c *comparison) nextSteps() string {
	force := "--force"
	if len(c.moves.crossings) > 0 && !c.policy.Update {
		force += " --on-conflict update"
	}
	return "to see each user, run again with --plan --report plan.html\n" +
		"if the file is wrong, export it again; if it is right, keep it and run again with " + force
}

func (c *comparison) since(t time.Time) time.Duration { return time.UnixMilli(c.policy.Now).Sub(t) }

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
