package cli

import (
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/imkit-import/imkit-import/importer"
	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/internal/sandbox"
)

// startSandbox starts an empty test server, and points opts at it. The server keeps the
// vendor's rate limit unless opts asks for more, so that a large file can be tried quickly.
func startSandbox(opts *importer.Options) (stop func(), err error) {
	var cfg sandbox.Config
	if opts.RatePerMinute <= imkit.VendorLimit {
		cfg.Limit = imkit.VendorLimit
		cfg.Window = time.Minute
	}
	opts.APIKey = sandbox.APIKey
	opts.ClientKey = sandbox.ClientKey
	opts.URL, stop, err = sandbox.Listen("127.0.0.1:0", sandbox.New(cfg))
	return stop, err
}

func newSandboxCommand(env Env) *cobra.Command {
	var (
		cfg                    sandbox.Config
		address, dialect, rate string
	)
	cmd := &cobra.Command{
		Use:   "sandbox",
		Short: "Run a test IMKIT server on this machine",
		Long: "Run a test IMKIT server on this machine, until Ctrl-C. It is built from the\n" +
			"vendor's documentation, starts empty, and prints the variables to export.",
		Example: "  imkit-import sandbox --dialect upsert --latency 80ms",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			cfg.Dialect = sandbox.Dialect(dialect)
			if !slices.Contains(sandbox.Dialects, cfg.Dialect) {
				return badFlag("--dialect", dialect, "use conflict, upsert or bind")
			}
			if cfg.Limit, cfg.Window, err = parseRate(rate); err != nil {
				return err
			}
			server := sandbox.New(cfg)
			url, stop, err := sandbox.Listen(address, server)
			if err != nil {
				return usageError("cannot listen: "+err.Error(), "pass --listen 127.0.0.1:0 for any free port")
			}
			defer stop()

			_, _ = fmt.Fprintf(env.Stdout, "export IMKIT_BASE_URL=%s\nexport IMKIT_API_KEY=%s\n", url, sandbox.APIKey)
			console := newConsole(env.Stderr)
			console.printf("# For --verify and doctor, also export IMKIT_CLIENT_KEY=%s", sandbox.ClientKey)
			console.printf("# Serving the %s dialect at %s. Ctrl-C stops it.", dialect, rate)
			<-cmd.Context().Done()
			console.printf("# Served %d requests, and held %d users.", server.Counts().Requests, len(server.Users()))
			return nil
		},
	}
	set := cmd.Flags()
	set.SortFlags = false
	set.StringVar(&address, "listen", "127.0.0.1:8780", "the loopback `ADDRESS` to serve on")
	set.StringVar(&dialect, "dialect", string(sandbox.Conflict), "the `KIND` of server to be: conflict, upsert or bind")
	set.StringVar(&rate, "rate", fmt.Sprintf("%d/m", imkit.VendorLimit), "answer 429 above `N/s|N/m` requests")
	set.DurationVar(&cfg.Latency, "latency", 0, "wait this long before each reply")
	offer(cmd, "dialect", string(sandbox.Conflict), string(sandbox.Upsert), string(sandbox.Bind))
	return cmd
}
