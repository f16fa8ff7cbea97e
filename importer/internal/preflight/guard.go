package preflight

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/imkit-import/imkit-import/internal/problem"
)

const maxLinesShown = 5

// guard is every limit on a run. It names all that are broken, so that one more
// attempt is enough.
func (c *comparison) guard() *problem.Error {
	var causes, cures []string
	refuse := func(cause, cure string) { causes, cures = append(causes, cause), append(cures, cure) }

	if len(c.forbidden) > 0 {
		allow := "--allow TOKEN_MOVED"
		if !c.policy.Update {
			allow += " --on-conflict update"
		}
		refuse(string(problem.TokenMoved)+": "+describeMoves(c.forbidden),
			"check that each token is still beside its user; if this file is the right one, pass "+allow)
	}
	if cause := c.tooManyLeavers(); cause != "" {
		refuse(cause, fmt.Sprintf("check that the export is complete; --plan lists them, and --max-revoke %d revokes them all", c.missing+len(c.inactive)))
	}
	if most := c.policy.MaxReplace.of(c.Users); c.replaced > most {
		check := "check that the export is from the right database"
		if c.wereSkipped > 0 {
			check = fmt.Sprintf("%d of them were skipped before, and still have their own tokens; for any others, %s", c.wereSkipped, check)
		}
		refuse(fmt.Sprintf("%d of the %d users in the state would get another token, and --max-replace %s allows %d", c.replaced, c.Users, c.policy.MaxReplace.text, most),
			fmt.Sprintf("%s; --plan lists them, and --max-replace %d replaces them all", check, c.replaced))
	}
	if causes == nil {
		return nil
	}
	return problem.New(strings.Join(causes, "; ")+"; nothing was written", strings.Join(cures, "\n      "))
}

// tooManyLeavers applies even where nobody will be revoked: an export that was cut
// off mid-line is no file to write from.
func (c *comparison) tooManyLeavers() (cause string) {
	limit, how := c.policy.MaxRevoke, "missing from the file"
	if len(c.inactive) > 0 {
		how = "inactive or missing from the file"
	}
	if leavers, most := c.missing+c.inactiveOurs, limit.of(c.ours); leavers > most {
		return fmt.Sprintf("%d of the %d users in the state are %s, and --max-revoke %s allows %d", leavers, c.ours, how, limit.text, most)
	}
	// Inactive users need not be in the state, so they are measured against the file too.
	if leavers, users := c.missing+len(c.inactive), max(c.ours, c.rows); leavers > limit.of(users) {
		return fmt.Sprintf("%d of %d users are %s, and --max-revoke %s allows %d", leavers, users, how, limit.text, limit.of(users))
	}
	return ""
}

func describeMoves(lines []int) string {
	if len(lines) == 1 {
		return fmt.Sprintf("1 token in the file was sent to another user before (line %d)", lines[0])
	}
	var shown []string
	for _, line := range lines[:min(len(lines), maxLinesShown)] {
		shown = append(shown, strconv.Itoa(line))
	}
	if len(lines) > len(shown) {
		shown = append(shown, "...")
	}
	return fmt.Sprintf("%d tokens in the file were sent to other users before (lines %s)", len(lines), strings.Join(shown, ", "))
}
