package cli

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/imkit-import/imkit-import/importer"
	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/internal/outline"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source"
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

func (f *flags) scope(isRejects bool) outline.Scope {
	return outline.ScopeOf(f.only != nil, f.read.Partial || isRejects, f.limit != "")
}

// runOptions turns the flags and the environment into the importer's options. The importer
// checks whether those options fit together.
func (f *flags) runOptions(getenv func(string) string) (opts importer.Options, err error) {
	opts = f.run
	opts.Mode = f.mode()
	opts.Update = f.onConflict == "update"
	opts.Allow = strings.Join(f.allow, ",")
	opts.Only = strings.Join(f.only, "\n")
	switch {
	case slices.ContainsFunc(f.only, isNoID):
		return opts, usageError("--only has an id that is empty or holds a line break", "write --only ID, once for each user")
	case f.only != nil && f.read.Partial:
		return opts, usageError("--only and --partial are both given", "--only needs the whole export; add --partial=false if the settings have it")
	case f.dryRun && f.plan:
		return opts, usageError("--dry-run and --plan are both given", "--dry-run checks the file alone; --plan also reads the server")
	case f.sandbox && opts.State != "":
		return opts, usageError("--sandbox cannot keep a --state, since it starts empty each time", "run imkit-import sandbox, and point --url at it")
	case f.quiet && f.verbose:
		return opts, usageError("--quiet and --verbose are both given", "leave one of the two out")
	case f.onConflict != "skip" && f.onConflict != "update":
		return opts, badFlag("--on-conflict", f.onConflict, "use skip or update")
	}
	if opts.Limit, err = parseLimit(f.limit); err != nil {
		return opts, err
	}
	count, window, err := parseRate(f.rate)
	if err != nil {
		return opts, err
	}
	opts.RatePerMinute = float64(count) * float64(time.Minute/window)
	if opts.Verify, err = parseVerify(f.verify); err != nil {
		return opts, err
	}
	if f.dryRun || f.sandbox {
		return opts, nil // Neither uses the real server or its keys.
	}
	opts.URL = cmp.Or(opts.URL, getenv("IMKIT_BASE_URL"))
	opts.ClientKey = strings.TrimSpace(getenv("IMKIT_CLIENT_KEY"))
	opts.APIKey = strings.TrimSpace(cmp.Or(getenv("IMKIT_API_KEY"), getenv("IM_API_KEY")))
	if f.keyFile != "" {
		opts.APIKey, err = readKey(f.keyFile)
	}
	return opts, err
}

// serverOptions reads and checks a subcommand's settings exactly as an import does. Their URL is in its normal form.
func (f *flags) serverOptions(env Env) (importer.Options, error) {
	opts, err := f.runOptions(env.Getenv)
	if err != nil {
		return opts, err
	}
	if opts.URL == "" {
		return opts, usageError("no server is given", "set IMKIT_BASE_URL or --url; to try without a server, start imkit-import sandbox")
	}
	// The importer is made only so that it checks the options.
	checked := opts
	checked.State, checked.Update = "", true
	im, err := importer.New(checked)
	if err != nil {
		return opts, err
	}
	opts.URL, err = imkit.ParseBaseURL(opts.URL, opts.AllowHTTP)
	return opts, cmp.Or(err, im.Close())
}

func isNoID(id string) bool { return id == "" || strings.Contains(id, "\n") }

// readOptions turns the flags into the options for reading the file.
func (f *flags) readOptions() (source.Options, error) {
	opts := f.read
	var columns field.Columns
	for _, pair := range f.maps {
		mapped, column, ok := parseMap(pair)
		if !ok || column == "" || *mapped.Column(&columns) != "" {
			return opts, badFlag("--map", pair, "write field=column, once for each field: "+listFields(field.Mappable, "or"))
		}
		*mapped.Column(&columns) = column
	}
	opts.Map = source.Columns(columns)
	return opts, nil
}

// parseMap splits a value of --map, which is field=column. It reports whether the field is known.
func parseMap(pair string) (mapped field.Field, column string, ok bool) {
	name, column, _ := strings.Cut(pair, "=")
	mapped, ok = field.Named(strings.TrimSpace(name))
	return mapped, strings.TrimSpace(column), ok
}

// mapSameField reports whether two values of --map name the same field.
func mapSameField(a, b string) bool {
	fieldA, _, okA := parseMap(a)
	fieldB, _, okB := parseMap(b)
	return okA && okB && fieldA == fieldB
}

// parseLimit returns 0, which means no limit, if the flag is not given.
func parseLimit(text string) (int, error) {
	if text == "" {
		return 0, nil
	}
	limit, err := strconv.Atoi(text)
	if err != nil || limit < 1 {
		return 0, badFlag("--limit", text, "give the number of users to write, such as 10")
	}
	return limit, nil
}

var rateUnits = map[string]time.Duration{"s": time.Second, "m": time.Minute}

// parseRate reads a rate such as 900/m.
func parseRate(text string) (count int, window time.Duration, err error) {
	digits, unit, _ := strings.Cut(text, "/")
	count, err = strconv.Atoi(digits)
	window = rateUnits[unit]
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

// readKey reads the API key from a file. Its errors leave out the path, because people
// pass the key itself there by mistake.
func readKey(path string) (string, error) {
	const cure = "give the path of a file that holds the key and nothing else"
	text, err := readText(path)
	if err != nil {
		return "", usageError("cannot read --api-key-file: "+problem.WithoutPath(err).Error(), cure)
	}
	key := strings.TrimSpace(text)
	if key == "" {
		return "", usageError("--api-key-file is empty", cure)
	}
	return key, nil
}
