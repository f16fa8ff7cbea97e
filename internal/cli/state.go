package cli

import (
	"errors"
	"io/fs"

	"github.com/spf13/cobra"

	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/internal/state"
)

func newStateCommand(env Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "state",
		Short: "Show a state file, or give it a server's new address",
		Args:  cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			return usageError("state needs a command",
				"run imkit-import state show PATH, or imkit-import state move PATH --url URL; to import a file named state, write ./state")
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
				return usageErrorIfMissing(err)
			}
			defer func() { _ = store.Close() }()
			out := newConsole(env.Stdout)
			if len(args) == 2 {
				return printStateUser(out, store, args[1])
			}
			return printStateTotals(out, store)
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
		Long: "Keep a state file for a server that has a new address. It must be the same\n" +
			"server, with the same users and tokens. No request is made.",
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
			if err != nil {
				return usageErrorIfMissing(err)
			}
			newConsole(env.Stderr).printf("The state %s now belongs to %s. Before, it belonged to %s.", args[0], to, from)
			return nil
		},
	}
	cmd.Flags().StringVar(&url, "url", "", "the server's new `URL`")
	cmd.Flags().BoolVar(&allowHTTP, "allow-http", false, "allow plain http to another machine")
	return cmd
}

// usageErrorIfMissing turns the error for a state file that does not exist into a usage error.
func usageErrorIfMissing(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return usageError(err.Error(), "give the path that the runs use for --state")
	}
	return err
}
