package cli

import (
	"cmp"
	"strconv"
	"strings"
	"time"

	"github.com/imkit-import/imkit-import/importer"
	"github.com/imkit-import/imkit-import/internal/cli/internal/output"
	"github.com/imkit-import/imkit-import/internal/problem"
)

func (f *flags) mode() importer.Mode {
	switch {
	case f.dryRun:
		return importer.DryRun
	case f.plan:
		return importer.Plan
	}
	return importer.Import
}

// runOptions parses the flags. What they mean together is the importer's to judge.
func (f *flags) runOptions(getenv func(string) string) (opts importer.Options, err error) {
	opts = f.run
	opts.Mode, opts.Update = f.mode(), f.onConflict == "update"
	opts.Allow = strings.Join(f.allow, ",")
	switch {
	case f.dryRun && f.plan:
		return opts, usageError("--dry-run and --plan are both given", "--dry-run checks the file alone; --plan also reads the server")
	case f.sandbox && opts.State != "":
		return opts, usageError("--sandbox cannot keep a --state, since it starts empty each time", "run imkit-import sandbox, and point --url at it")
	case f.quiet && f.verbose:
		return opts, usageError("--quiet and --verbose are both given", "leave one of the two out")
	case !opts.Update && f.onConflict != "skip":
		return opts, badFlag("--on-conflict", f.onConflict, "use skip or update")
	}
	if opts.Limit, err = strconv.Atoi(cmp.Or(f.limit, "0")); err != nil || f.limit != "" && opts.Limit < 1 {
		return opts, badFlag("--limit", f.limit, "give the number of users to write, such as 10")
	}
	count, window, err := parseRate(f.rate)
	if err != nil {
		return opts, err
	}
	opts.RatePerMinute = float64(count) * float64(time.Minute/window)
	if opts.Verify, err = parseVerify(f.verify); err != nil || f.dryRun || f.sandbox {
		return opts, err
	}
	opts.URL = cmp.Or(opts.URL, getenv("IMKIT_BASE_URL"))
	opts.ClientKey = strings.TrimSpace(getenv("IMKIT_CLIENT_KEY"))
	opts.APIKey = strings.TrimSpace(cmp.Or(getenv("IMKIT_API_KEY"), getenv("IM_API_KEY")))
	if f.keyFile != "" {
		opts.APIKey, err = readKey(f.keyFile)
	}
	return opts, err
}

func parseRate(text string) (count int, window time.Duration, err error) {
	digits, unit, _ := strings.Cut(text, "/")
	count, err = strconv.Atoi(digits)
	window = map[string]time.Duration{"s": time.Second, "m": time.Minute}[unit]
	if err != nil || count < 1 || count > 1e9 || window == 0 {
		return 0, 0, badFlag("--rate", text, "write a whole number above 0 and a unit, such as 900/m or 15/s")
	}
	return count, window, nil
}

func parseVerify(text string) (int, error) {
	if text == "all" {
		return importer.VerifyAll, nil
	}
	count, err := strconv.Atoi(cmp.Or(text, "0"))
	if err != nil || count < 0 {
		return 0, badFlag("--verify", text, "give a number of tokens, or all")
	}
	return count, nil
}

// readKey keeps the path out of its errors, since people pass the key itself there.
func readKey(path string) (string, error) {
	const cure = "give the path of a file that holds the key and nothing else"
	data, err := readAtMost(path, 8<<10)
	if err != nil {
		return "", usageError("cannot read --api-key-file: "+output.WithoutPath(err).Error(), cure)
	}
	key := strings.TrimSpace(strings.TrimPrefix(string(data), "\ufeff"))
	if key == "" {
		return "", usageError("--api-key-file is empty", cure)
	}
	return key, nil
}

func badFlag(flag, value, cure string) error {
	err := problem.BadOption(flag, value, cure)
	err.Kind = errUsage
	return err
}
