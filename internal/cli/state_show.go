package cli

import (
	"cmp"
	"fmt"
	"time"

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/internal/state"
	"github.com/imkit-import/imkit-import/internal/summary"
)

const notKnown = "not known"

// printStateTotals describes the whole state.
func printStateTotals(out *console, store *state.Store) error {
	var users, ours, inDoubt, revoked int
	err := store.Each(func(_ string, e state.Entry) {
		if e.Revoked {
			revoked++
			return
		}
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
	meta := store.Meta()
	lastRun := notKnown
	if !meta.LastRun.IsZero() {
		lastRun = meta.LastRun.UTC().Format(time.RFC3339)
	}
	doubtNote := ""
	if inDoubt > 0 {
		doubtNote = " (a write may or may not have reached the server)"
	}
	out.printLabelled("Server", "%s", store.Server())
	out.printLabelled("App", "%s", cmp.Or(meta.AppID, notKnown))
	out.printLabelled("Format", "%d", store.Format())
	out.printLabelled("Users", "%s, of whom this tool wrote %s", summary.Number(users), summary.Number(ours))
	out.printLabelled("Revoked", "%s more, kept for a year after their tokens expire", summary.Number(revoked))
	out.printLabelled("In doubt", "%s%s", summary.Number(inDoubt), doubtNote)
	out.printLabelled("Last run", "%s", lastRun)
	return nil
}

// printStateUser describes one user. It fails if the state does not have that user.
func printStateUser(out *console, store *state.Store, id string) error {
	e, known, err := store.Get(id)
	if err != nil {
		return err
	}
	if !known {
		return problem.New(fmt.Sprintf("the state has no user %q", id),
			"check the id; the state has no user whose row was never sent or looked up, or who was revoked over a year ago")
	}
	expires := notKnown
	if e.Expires != 0 {
		expires = time.UnixMilli(e.Expires).UTC().Format(time.RFC3339Nano)
	}
	now := time.Now().UnixMilli()
	if e.Expires != 0 && e.Expires <= now {
		expires += " (expired)"
	}
	ours := "no: this tool has not written the user"
	if e.Ours {
		ours = "yes: this tool wrote the user"
	}
	inDoubt := "no"
	if e.InDoubt {
		inDoubt = "yes: the last write of the token may or may not have reached the server"
	}
	out.printLabelled("Login", "%s", e.DescribeLogin(now))
	out.printLabelled("User", "%q", id)
	out.printLabelled("Ours", "%s", ours)
	out.printLabelled("In doubt", "%s", inDoubt)
	out.printLabelled("Token", "%s", describeToken(e))
	out.printLabelled("Expires", "%s", expires)
	return nil
}

func describeToken(e state.Entry) string {
	earlier := 0
	for _, token := range e.Earlier {
		if !token.IsZero() && !token.Ended {
			earlier++
		}
	}
	switch {
	case e.Absent:
		return "none: the server had no such user"
	case e.Revoked:
		return "revoked, because the user left the file or is inactive"
	case !e.HasToken() && len(e.Tokens()) > 0:
		return "none: this tool ended the user's tokens"
	case !e.HasToken():
		return "none is known"
	case earlier > 0:
		return "sent, after " + summary.Plural(earlier, "earlier token") + " that this tool has not revoked"
	}
	return "sent"
}
