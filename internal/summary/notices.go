package summary

import (
	"strings"

	"github.com/imkit-import/imkit-import/internal/outline"
	"github.com/imkit-import/imkit-import/internal/problem"
)

// manyGoBack is how many users must go back for a run without --max-return to say so.
const manyGoBack = 5

// RevocationWithheld reports whether the run was asked to revoke the users who left the
// file, but could not tell who they are.
func (r *Run) RevocationWithheld() bool { return r.Withheld != "" }

// Notices returns what a person should be told, even if the run went well.
func (r *Run) Notices() (notices []string) {
	if lockedOut := r.Tally.problems[string(problem.LeftWithoutToken)]; lockedOut != nil && r.Error != "" {
		notices = append(notices, "the stop left "+Plural(lockedOut.Count, "user")+" without a token: run the same command again now, with the same flags")
	}
	if r.RevocationWithheld() {
		who := "nobody"
		if r.File.Columns.Active != "" || r.File.Columns.Disabled != "" {
			who = "nobody who left the file" // Inactive users are still revoked.
		}
		notices = append(notices, who+" is revoked: "+r.Withheld)
	}
	if r.Stats.NoLeaversKnown {
		notices = append(notices, "the state is new or empty: every token is sent, and no leaver (a user who left the file) can be known yet")
	}
	if r.Stats.NewKey {
		notices = append(notices, "the API key is new, and the server does not show whether it is for the same app")
	}
	for cause := range strings.Lines(r.Stats.Forced) {
		notices = append(notices, "--force passed this guard: "+strings.TrimSpace(cause))
	}
	if n := r.Effect(outline.GoesBack).Count; n >= manyGoBack && r.Options.MaxReturn == "" && !r.Refused {
		notices = append(notices, Number(n)+" users go back to a login that they had lost, as with an old export; --max-return refuses such a run")
	}
	if r.Stats.RepairWasUnfinished && r.Options.Repair {
		notices = append(notices, "--repair went on where it was stopped; if the server has changed since, run it once more")
	}
	if r.Stats.RepairWasUnfinished && !r.Options.Repair {
		notices = append(notices, "a run with --repair was stopped before it had finished, so some logins may still be wrong; run it again")
	}
	if n := r.Stats.Vanished; n > 0 && !r.Options.Repair {
		notices = append(notices, "the server has lost "+Plural(n, "user")+" whom the state knows; if it was restored from a backup, other logins are wrong too, so run with --repair")
	}
	if n := r.Stats.LostTokens; n > 0 {
		notices = append(notices, Plural(n, "token")+" that the state shows as sent did not log in; if the server may have lost others too, run with --repair")
	}
	return notices
}
