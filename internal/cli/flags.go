package cli

import (
	"fmt"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/imkit-import/imkit-import/importer"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source"
)

// flags has the command line. A value with a syntax of its own, such as a rate, is kept
// as text and parsed by the job, so that a mistake in it still reaches --summary and --metrics.
type flags struct {
	run  importer.Options
	read source.Options

	keyFile, approve                string
	sandbox, dryRun, plan           bool
	onConflict, rate, verify, limit string
	maps, allow, only               []string

	write          destinations
	quiet, verbose bool
}

// flagGroup is the flags that serve one task. The help lists them under its title.
type flagGroup struct {
	title  string
	define func(*flags, *pflag.FlagSet)
}

var flagGroups = []flagGroup{
	{"Keeping settings in a file", (*flags).defineConfig},
	{"Reaching the server", (*flags).defineServer},
	{"Choosing what a run does", (*flags).defineRun},
	{"Running every night", (*flags).defineNightly},
	{"Between two nights", (*flags).defineScope},
	{"Guards, and the ways out", (*flags).defineGuards},
	{"Reading the file", (*flags).defineInput},
	{"Speed and waiting", (*flags).definePace},
	{"Reports and messages", (*flags).defineOutput},
}

// flagsOf returns a new set of the groups' flags. Setting them has no effect on a run.
func flagsOf(groups ...flagGroup) *pflag.FlagSet {
	set := &pflag.FlagSet{}
	unused := &flags{run: importer.DefaultOptions()}
	for _, group := range groups {
		group.define(unused, set)
	}
	return set
}

// register defines every flag of the import command on cmd, and binds it to f.
func (f *flags) register(cmd *cobra.Command) {
	f.run = importer.DefaultOptions()
	cmd.Flags().SortFlags = false
	for _, group := range flagGroups {
		group.define(f, cmd.Flags())
	}
	offer(cmd, "on-conflict", "skip", "update")
	offer(cmd, "update-profile", "always", "on-change", "never")
	offer(cmd, "over-limit", "refuse", "hold")
	offer(cmd, "verify", "all")
	offer(cmd, "allow", allowedCodes()...)
	offer(cmd, "format", "csv", "tsv", "json", "jsonl")
	offer(cmd, "delimiter", "comma", "semicolon", "tab", "bar")
	offer(cmd, "encoding", "big5", "shift_jis", "gbk", "euc-kr", "windows-1252", "utf-8")
	offer(cmd, "timezone", "Asia/Taipei", "Asia/Tokyo", "Asia/Seoul", "UTC")
	offer(cmd, "date-order", "dmy", "mdy")
}

// borrowFlags gives a subcommand these flags of an import command that never runs.
func borrowFlags(cmd *cobra.Command, names ...string) *flags {
	f, importCommand := &flags{}, &cobra.Command{}
	f.register(importCommand)
	cmd.Flags().SortFlags = false
	for _, name := range names {
		cmd.Flags().AddFlag(importCommand.Flags().Lookup(name))
	}
	return f
}

func (f *flags) defineServer(set *pflag.FlagSet) {
	set.StringVar(&f.run.URL, "url", "", "the server's `URL` (default $IMKIT_BASE_URL)")
	set.StringVar(&f.keyFile, "api-key-file", "", "read the API key from `PATH` (default $IMKIT_API_KEY)")
	set.BoolVar(&f.run.AllowHTTP, "allow-http", false, "allow plain http to another machine")
	set.BoolVar(&f.sandbox, "sandbox", false, "import into an empty built-in test server")
}

func (f *flags) defineRun(set *pflag.FlagSet) {
	set.BoolVar(&f.dryRun, "dry-run", false, "only check the file; needs no server or key")
	set.BoolVar(&f.plan, "plan", false, "show what a run would do, and change nothing")
	set.StringVar(&f.onConflict, "on-conflict", "skip", "what to do with a user who exists: `skip|update`")
	set.StringVar(&f.run.UpdateProfile, "update-profile", "always", "`WHEN` to set the name and avatar of a user who exists: always, on-change or never")
	set.BoolVar(&f.run.NoLookup, "no-lookup", false, "do not look users up first; can replace tokens in use")
	set.StringVar(&f.verify, "verify", "", "test a login with `N|all` of the file's tokens")
	set.StringVar(&f.limit, "limit", "", "a trial: write only the first `N` users, and revoke nobody")
	set.StringArrayVar(&f.allow, "allow", nil, "accept what the check with this `CODE` finds; repeatable")
}

func (f *flags) defineNightly(set *pflag.FlagSet) {
	set.StringVar(&f.run.State, "state", "", "remember in `PATH` what was sent")
	set.BoolVar(&f.run.TrustState, "trust-state", false, "do not look up rows that have not changed")
	set.BoolVar(&f.run.Resend, "resend", false, "send every token, even those that have not changed")
	set.BoolVar(&f.run.RevokeMissing, "revoke-missing", false, "end the tokens of our users who have left the file")
	set.BoolVar(&f.run.EndOldTokens, "end-old-tokens", false, "end all of a user's tokens before setting a new one")
}

func (f *flags) defineScope(set *pflag.FlagSet) {
	set.StringArrayVar(&f.only, onlyFlag, nil, "act on the user with this `ID` alone; repeatable.\nWith --plan, say why the user can or cannot log in")
	set.BoolVar(&f.read.Partial, "partial", false, "the file lists only some users; nobody else has left")
}

func (f *flags) defineGuards(set *pflag.FlagSet) {
	set.StringVar(&f.run.MaxRevoke, "max-revoke", f.run.MaxRevoke, "at most `N|P%` users may lose their login")
	set.StringVar(&f.run.MaxReplace, "max-replace", "", "at most `N|P%` users may get another token")
	set.StringVar(&f.run.MaxAdd, "max-add", "", "at most `N|P%` users may be new")
	set.StringVar(&f.run.MaxReturn, "max-return", "", "at most `N|P%` users may get an old login back")
	set.StringVar(&f.run.MinMatch, "min-match", "", "the file must repeat `N|P%` of the tokens that were sent")
	set.DurationVar(&f.run.MaxAge, "max-age", 0, "refuse a file that is older than this")
	set.StringVar(&f.run.OverLimit, "over-limit", "refuse", "over a limit, `refuse|hold`: write nothing, or let only those users wait")
	set.StringVar(&f.approve, approveFlag, "", "let the users through who have an approval in this `REPORT`")
	set.BoolVar(&f.run.Force, forceFlag, false, "the file is right: pass the guards, this once")
	set.BoolVar(&f.run.Repair, "repair", false, "the server may be wrong: set every token again")
}

func (f *flags) defineInput(set *pflag.FlagSet) {
	set.StringArrayVar(&f.maps, "map", nil, "`field=column`, such as _id=member_no; repeatable")
	set.BoolVar(&f.read.NoHeader, "no-header", false, "the first line is a user; --map gives positions, as in '_id=#1'")
	set.StringVar(&f.read.Records, "records", "", "the `PATH` to the users in JSON that has several lists")
	set.StringVar(&f.read.Sheet, "sheet", "", "the `NAME` of the workbook's sheet that has the users")
	set.StringVar(&f.read.Format, "format", "", "the file's `FORMAT`: csv, tsv, json or jsonl (default: by content)")
	set.StringVar(&f.read.Delimiter, "delimiter", "", "the `CHAR` between cells, or tab (default: by content)")
	set.StringVar(&f.read.Encoding, "encoding", "", "the encoding's `NAME`, such as big5, shift_jis or euc-kr")
	set.StringVar(&f.read.Timezone, "timezone", "", "the `ZONE` of expiries that have none (default UTC)")
	set.StringVar(&f.read.DateOrder, "date-order", "", "`dmy|mdy`, for dates such as 03/04/2031")
	set.BoolVar(&f.read.Strict, "strict", false, "make a row with a warning invalid")
}

func (f *flags) definePace(set *pflag.FlagSet) {
	set.StringVar(&f.rate, "rate", fmt.Sprintf("%g/m", f.run.RatePerMinute), "send at most `N/s|N/m` requests")
	set.IntVar(&f.run.Concurrency, "concurrency", f.run.Concurrency, "send at most `N` requests at the same time")
	set.DurationVar(&f.run.Timeout, "timeout", f.run.Timeout, "wait this long for one reply")
	set.DurationVar(&f.run.GiveUpAfter, "give-up-after", f.run.GiveUpAfter, "stop if the server is down or busy this long")
}

func (f *flags) defineOutput(set *pflag.FlagSet) {
	set.StringArrayVar(&f.write.reports, "report", nil, "a .csv, .jsonl or .html `PATH`, or -; repeatable\n(default import-report-<UTC time>.csv)")
	set.StringVar(&f.write.history, "history", "", "keep the newest reports, and dated ones, in `DIR`")
	set.StringVar(&f.write.rejects, "rejects", "", "write the rows still to do, with tokens, to `PATH`")
	set.StringVar(&f.write.summary, "summary", "", "write the totals as JSON to `PATH`")
	set.StringVar(&f.write.metrics, "metrics", "", "write the totals for Prometheus to `PATH`")
	set.StringVar(&f.write.metricsLabel, "metrics-label", "", "give every metric the label import=`NAME`")
	set.BoolVar(&f.quiet, "quiet", false, "on success, print only warnings about the run")
	set.BoolVar(&f.verbose, "verbose", false, "log each request")
	set.Bool("version", false, "print the version")
}

// allowedCodes returns every code that --allow takes.
func allowedCodes() (codes []string) {
	for _, e := range problem.Explanations {
		if problem.CanAllow(e.Code) {
			codes = append(codes, string(e.Code))
		}
	}
	return codes
}

// offer sets the values that the shell suggests when it completes a flag.
func offer(cmd *cobra.Command, flag string, values ...string) {
	_ = cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp))
}
