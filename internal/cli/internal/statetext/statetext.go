// Package statetext puts what a state file knows into words.
package statetext

import (
	"cmp"
	"fmt"
	"time"

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/internal/state"
	"github.com/imkit-import/imkit-import/internal/summary"
)

// Printer prints one line.
type Printer func(format string, args ...any)

const notKnown = "not known"

// Totals describes the whole state.
func Totals(line Printer, store *state.Store) error {
	var users, ours, inDoubt int
	err := store.Each(func(_ string, e state.Entry) {
		users++
		if e.Ours {
			ours++
		}
		if e.InDoubt {
			inDoubt++
		}
	})
	if err != nil {
		return err
	}
	meta, lastRun := store.Meta(), notKnown
	if !meta.LastRun.IsZero() {
		lastRun = meta.LastRun.UTC().Format(time.RFC3339)
	}
	line("Server    %s", store.Server())
	line("App       %s", cmp.Or(meta.AppID, notKnown))
	line("Format    %d", store.Format())
	line("Users     %s, of whom this tool wrote %s", summary.Number(users), summary.Number(ours))
	line("In doubt  %s%s", summary.Number(inDoubt), choose(inDoubt > 0, " (a write may or may not have reached the server)", ""))
	line("Last run  %s", lastRun)
	return nil
}

// User describes one user, and fails for one that the state does not have.
func User(line Printer, store *state.Store, id string) error {
	e, known, err := store.Get(id)
	if err != nil {
		return err
	}
	if !known {
		return problem.New(fmt.Sprintf("the state has no user %q", id), "check the id; the state has no user whose row was never sent or looked up, or who has left the file and been revoked")
	}
	expires := notKnown
	if e.Expires != 0 {
		expires = time.UnixMilli(e.Expires).UTC().Format(time.RFC3339Nano)
	}
	line("User      %q", id)
	line("Ours      %s", choose(e.Ours, "yes: this tool wrote the user", "no: no write by this tool is confirmed"))
	line("In doubt  %s", choose(e.InDoubt, "yes: the last write of the token may or may not have reached the server", "no"))
	line("Token     %s", describeToken(e))
	line("Expires   %s", expires)
	return nil
}

func describeToken(e state.Entry) string {
	earlier := 0
	for _, token := range e.Earlier {
		if token != (state.Print{}) {
			earlier++
		}
	}
	switch {
	case e.Absent:
		return "none: the file calls the user inactive, and the server had no such user"
	case e.Ended:
		return "revoked, because the file calls the user inactive"
	case e.Format1 != state.Format1Prints{}:
		return "sent by an older version"
	case e.Token == state.Print{}:
		return "none is known"
	case earlier > 0:
		return "sent, after " + summary.Plural(earlier, "earlier token") + " that this tool has not revoked"
	}
	return "sent"
}

func choose(condition bool, yes, no string) string {
	if condition {
		return yes
	}
	return no
}
