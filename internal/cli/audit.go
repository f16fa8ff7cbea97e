package cli

import (
	"cmp"
	"context"
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/imkit-import/imkit-import/importer"
	"github.com/imkit-import/imkit-import/internal/audit"
	"github.com/imkit-import/imkit-import/internal/doctor"
	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/internal/state"
	"github.com/imkit-import/imkit-import/internal/summary"
	"github.com/imkit-import/imkit-import/source"
)

func newAuditCommand(env Env, exitCode *int) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "audit [FILE]",
		Short: "List the server's users who should have no login",
		Long: `List, as CSV, the server's users whom the file lacks or marks inactive, unless
the state shows them revoked. It costs a request for a hundred users, and writes
nothing. The server does not show who has a token, so some may have none.

The exit code is 0 if there are none, and 3 if there are. It is 1 if none were
found in a list that may be incomplete.`,
		Example: "  imkit-import audit --config nightly.toml >audit.csv",
		Args:    cobra.ArbitraryArgs,
	}
	f := borrowFlags(cmd, "url", "api-key-file", "allow-http", "state", "allow",
		"map", "no-header", "records", "sheet", "format", "delimiter", "encoding", "timezone", "date-order",
		"rate", "timeout", "give-up-after", "quiet", configFlag)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		configured, configErr := applyConfig(cmd.Context(), cmd.Flags())
		in, inputErr := chooseInput(args, configured)
		if err := cmp.Or(configErr, inputErr); err != nil {
			return err
		}
		a := &auditJob{flags: f, input: in, env: env, console: newConsole(env.Stderr)}
		result, err := a.run(cmd.Context())
		if len(result.Findings) > 0 {
			*exitCode = exitRows
		}
		return err
	}
	return cmd
}

// auditJob is one run of the audit command.
type auditJob struct {
	flags   *flags
	input   input
	env     Env
	console *console
}

func (a *auditJob) run(ctx context.Context) (audit.Result, error) {
	opts, err := a.flags.serverOptions(a.env)
	if err != nil {
		return audit.Result{}, err
	}
	revoked, err := a.revokedUsers(ctx, opts)
	if err != nil {
		return audit.Result{}, err
	}
	file, err := a.openInput(ctx, opts)
	if err != nil {
		return audit.Result{}, err
	}
	defer func() { _ = file.Close() }()

	client := imkit.New(imkit.Config{
		BaseURL: opts.URL, APIKey: opts.APIKey, Rate: opts.RatePerMinute / 60, Concurrency: 1,
		Timeout: opts.Timeout, GiveUpAfter: opts.GiveUpAfter, Logger: slog.New(warningHandler{a.console}),
	})
	defer client.Close()
	if !a.flags.quiet {
		a.console.showStatus("Listing the server's users…")
	}
	result, err := audit.Run(ctx, client, file, func(id string) bool { return revoked[id] || doctor.IsProbe(id) })
	a.console.clear()
	if err != nil {
		return result, err
	}
	if err := result.WriteCSV(a.env.Stdout); err != nil {
		return result, cannotWrite("standard output", err)
	}
	return result, a.conclude(result, file.Info())
}

// revokedUsers frees the state at once, so that a long audit does not keep a night from its turn.
func (a *auditJob) revokedUsers(ctx context.Context, opts importer.Options) (map[string]bool, error) {
	revoked := map[string]bool{}
	if opts.State == "" {
		return revoked, nil
	}
	sayWaiting := func() { a.console.sayWaiting(a.flags.quiet) }
	store, err := inTurn(ctx, opts.GiveUpAfter, sayWaiting, func() (*state.Store, error) { return state.OpenReadOnly(opts.State, opts.URL) })
	if err != nil {
		return nil, err
	}
	err = store.Each(func(id string, entry state.Entry) {
		// Someone else has created a user who was absent, and may have set a token.
		if entry.Revoked && !entry.Absent && !entry.InDoubt {
			revoked[id] = true
		}
	})
	return revoked, cmp.Or(err, store.Close())
}

func (a *auditJob) openInput(ctx context.Context, opts importer.Options) (*source.File, error) {
	readOpts, err := a.flags.readOptions()
	if err != nil {
		return nil, err
	}
	readOpts.Allow = opts.Allow
	return a.input.open(ctx, readOpts, a.env, a.console)
}

// conclude fails if a list that may be incomplete would otherwise pass for clean.
func (a *auditJob) conclude(result audit.Result, file source.Info) error {
	found := len(result.Findings)
	incomplete := problem.New("the list may be incomplete: it had "+summary.Plural(result.Listed, "user")+", and the server counts "+summary.Number(result.Total),
		"run the audit again when few users are being added; if it stays so, the server does not keep an order between pages")
	if found == 0 && !result.IsComplete {
		return incomplete
	}
	if found == 0 && a.flags.quiet {
		return nil
	}
	a.console.printLabelled("Audit", "of the server's %s, %s should have no login by %s, and may still have one",
		summary.Plural(result.Listed, "user"), summary.Number(found), file.Name)
	a.console.printLabelled("Note", "the server does not show who has a token, and its list may hold your bots and groups")
	if file.UnsureLine != 0 || file.Unread != "" || file.IsPartial {
		a.console.printLabelled("Warning", "the file may not list everyone, so some of these may belong in it; a dry run says why")
	}
	if !result.IsComplete {
		a.console.printLabelled("Warning", "%s; %s", incomplete.Cause, incomplete.Cure)
	}
	if found > 0 {
		a.console.printParagraph(paragraph{"hint: ", "to revoke one of them, run the job with --only ID --force"})
	}
	return nil
}
