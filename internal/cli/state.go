package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"time"

	"github.com/spf13/cobra"

	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/internal/state"
	"github.com/imkit-import/imkit-import/internal/summary"
)

func newStateCommand(env Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "state",
		Short: "Show a state file, or give it a server's new address",
		Args:  cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			return usageError("state needs a command", "run imkit-import state show PATH, or imkit-import state move PATH --url URL; to import a file named state, write ./state")
		},
	}
	cmd.AddCommand(newShowCommand(env), newMoveCommand(env))
	return cmd
}

func newShowCommand(env Env) *cobra.Command {
	return &cobra.Command{
		Use:     "show PATH [ID]",
		Short:   "Print what a state file knows, in all or of one user",
		Example: "  imkit-import state show users.state\n  imkit-import state show users.state user007",
		Args:    cobra.RangeArgs(1, 2),
		RunE: func(_ *cobra.Command, args []string) error {
			store, err := state.Inspect(args[0])
			if err != nil {
				return missingIsUsage(err)
			}
			defer func() { _ = store.Close() }()
			if len(args) == 2 {
				return showUser(newConsole(env.Stdout), store, args[1])
			}
			return showTotals(newConsole(env.Stdout), store)
		},
	}
}

func newMoveCommand(env Env) *cobra.Command {
	var (
		url       string
		allowHTTP bool
	)
	cmd := &cobra.Command{
		Use:   "move PATH --url URL",
		Short: "Keep a state file for a server that has a new address",
		Long: "Keep a state file for a server that has a new address. It must be the same server,\n" +
			"with the same users and tokens. No request is made.",
		Example: "  imkit-import state move users.state --url https://chat.example.com",
		Args:    cobra.ExactArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			to, err := imkit.ParseBaseURL(url, allowHTTP)
			switch {
			case url == "":
				return usageError("--url is not given", "give the server's new address, as in --url https://chat.example.com")
			case errors.Is(err, imkit.ErrPlainHTTP):
				return usageError(err.Error(), "use https, or pass --allow-http")
			case err != nil:
				return usageError(err.Error(), "write it as https://chat.example.com")
			}
			from, err := state.Move(args[0], to)
			if err == nil {
				newConsole(env.Stderr).printf("The state %s now belongs to %s. Before, it belonged to %s.", args[0], to, from)
			}
			return missingIsUsage(err)
		},
	}
	cmd.Flags().StringVar(&url, "url", "", "the server's new `URL`")
	cmd.Flags().BoolVar(&allowHTTP, "allow-http", false, "allow plain http to another machine")
	return cmd
}

func missingIsUsage(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return usageError(err.Error(), "give the path that the runs use for --state")
	}
	return err
}

const notKnown = "not known"

func showTotals(out *console, store *state.Store) error {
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
	out.printf("Server    %s", store.Server())
	out.printf("App       %s", cmp.Or(meta.AppID, notKnown))
	out.printf("Format    %d", store.Format())
	out.printf("Users     %s, of whom this tool wrote %s", summary.Number(users), summary.Number(ours))
	out.printf("In doubt  %s%s", summary.Number(inDoubt), choose(inDoubt > 0, " (a write may or may not have reached the server)", ""))
	out.printf("Last run  %s", lastRun)
	return nil
}

func showUser(out *console, store *state.Store, id string) error {
	e, known, err := store.Get(id)
	if err != nil {
		return err
	}
	if !known {
		return problem.New(fmt.Sprintf("the state has no user %q", id), "check the id; the state forgets a user who has left the file and been revoked")
	}
	expires := notKnown
	if e.Expires != 0 {
		expires = time.UnixMilli(e.Expires).UTC().Format(time.RFC3339Nano)
	}
	out.printf("User      %q", id)
	out.printf("Ours      %s", choose(e.Ours, "yes: this tool wrote the user", "no: no write by this tool is confirmed"))
	out.printf("In doubt  %s", choose(e.InDoubt, "yes: the last write of the token may or may not have reached the server", "no"))
	out.printf("Token     %s", describeToken(e))
	out.printf("Expires   %s", expires)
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
