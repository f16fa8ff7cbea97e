package cli

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"runtime"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/imkit-import/imkit-import/internal/doctor"
	"github.com/imkit-import/imkit-import/internal/summary"
)

const maxProbeSet = 1000

func newDoctorCommand(env Env, exitCode *int) *cobra.Command {
	var f *flags
	var write bool
	var probeSet int
	cmd := &cobra.Command{
		Use:   "doctor",
		Short: "Check a server, and find the flags that it needs",
		Long: `Check the URL, TLS, both keys, the look-up, the latency and the clock. Nothing
is written.

With --write, also try how the server treats users and tokens, on two probe
(test) users. They stay on the server, as the API cannot delete a user. Set
IMKIT_CLIENT_KEY, so that their tokens can be tried.

The exit code is 0 if a run can be made safe on this server, and 3 if not. The
output holds no key or token, so you can paste it into a bug report.`,
		Example: "  imkit-import doctor\n  imkit-import doctor --write",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			cfg, err := doctorConfig(f, env)
			if err != nil {
				return err
			}
			if probeSet < 1 || probeSet > maxProbeSet {
				return badFlag("--probe-set", strconv.Itoa(probeSet), "use a number from 1 to "+strconv.Itoa(maxProbeSet))
			}
			cfg.Write = write
			cfg.ProbeSet = probeSet
			safe, err := runDoctor(cmd.Context(), cfg, newConsole(env.Stdout))
			if !safe {
				*exitCode = exitRows
			}
			return err
		},
	}
	set := cmd.Flags()
	set.SortFlags = false
	set.BoolVar(&write, "write", false, "also try writes, on two probe users that stay on the server")
	set.IntVar(&probeSet, "probe-set", 1, "which pair of probe users to write; a new `number` creates two more")
	f = borrowFlags(cmd, "url", "api-key-file", "allow-http", "timeout")
	acceptConfig(cmd)
	return cmd
}

func doctorConfig(f *flags, env Env) (cfg doctor.Config, err error) {
	opts, err := f.serverOptions(env)
	if err != nil {
		return cfg, err
	}
	return doctor.Config{
		BaseURL:     opts.URL,
		APIKey:      opts.APIKey,
		ClientKey:   opts.ClientKey,
		Timeout:     opts.Timeout,
		Rate:        opts.RatePerMinute / 60,
		Concurrency: opts.Concurrency,
		Logger:      slog.New(warningHandler{newConsole(env.Stderr)}),
	}, nil
}

func runDoctor(ctx context.Context, cfg doctor.Config, out *console) (safe bool, err error) {
	out.printf("imkit-import %s, %s/%s", programVersion(), runtime.GOOS, runtime.GOARCH)
	if cfg.Write {
		plainID, oddID := doctor.ProbeIDs(cfg.ProbeSet)
		out.printf("This writes two probe users, %s and %s.\n"+
			"They stay on the server, as the API cannot delete a user. Their tokens are revoked at the end.",
			plainID, oddID)
	}
	out.printf("")
	verdict, err := doctor.Run(ctx, cfg, func(f doctor.Finding) {
		columns := fmt.Sprintf("%-9s  %-15s  ", f.Level, f.Check)
		text := f.Text
		if f.Hint != "" {
			text += "\nhint: " + f.Hint
		}
		out.printParagraph(paragraph{columns, text})
	})
	if err != nil {
		return false, err
	}
	printVerdict(out, verdict, cfg.Write)
	if cfg.Write && verdict.Untried > 0 {
		printUntried(out, verdict, cfg.ClientKey != "")
	}
	return verdict.Safe, nil
}

func printUntried(out *console, verdict doctor.Verdict, hasClientKey bool) {
	if hasClientKey {
		out.printf("Not tried: %d of %d checks. Their lines above say why.", verdict.Untried, verdict.Checks)
		return
	}
	out.printf("Not tried: %d of %d checks. Without the client key, nothing here shows that anyone can log in. "+
		"Set IMKIT_CLIENT_KEY and run again.", verdict.Untried, verdict.Checks)
}

func printVerdict(out *console, verdict doctor.Verdict, triedWrites bool) {
	out.printf("\nSent %s.", summary.Plural(verdict.Requests, "request"))
	needed := cmp.Or(strings.Join(verdict.Flags, " "), "none")
	if !verdict.Safe {
		out.printf("A run is not safe until what FAILED is fixed.")
		return
	}
	if verdict.Complete {
		out.printf("Flags that this server needs: %s", needed)
		return
	}
	if !triedWrites {
		out.printf("Nothing was written. To learn how this server treats tokens, run again with --write.")
	}
	if len(verdict.Flags) > 0 {
		out.printf("Flags that this server needs: %s. A check that was not tried may add more.", needed)
	} else {
		out.printf("It is not known yet if this server needs any flag.")
	}
}
