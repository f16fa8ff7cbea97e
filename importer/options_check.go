package importer

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/importer/internal/preflight"
	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/internal/problem"
)

const maxConcurrency = 1000

// check returns the first thing that is wrong with the options, apart from the URL's form.
func (o Options) check() error {
	if err := o.checkLimits(); err != nil {
		return err
	}
	allowed := problem.ParseAllowed(o.Allow)
	unknownCode := firstUnknownCode(allowed)
	profiles, profilesOK := profilePolicies[o.UpdateProfile]
	online := o.Mode != DryRun
	for _, rule := range []struct {
		broken      bool
		cause, cure string
	}{
		{o.Mode < Import || o.Mode > DryRun, "the mode is unknown", "use Import, Plan or DryRun"},
		{!(o.RatePerMinute > 0) || o.RatePerMinute > 1e12, "--rate must be above 0", "the default is 900/m"},
		{o.Concurrency < 1 || o.Concurrency > maxConcurrency, "--concurrency must be from 1 to 1000", "the default is 16"},
		{o.Timeout <= 0, "--timeout must be above 0", "write it as 30s"},
		{o.GiveUpAfter <= 0, "--give-up-after must be above 0", "write it as 5m"},
		{o.Verify < 0, "--verify must not be negative", "give a number of tokens, or all"},
		{o.Limit < 0, "--limit must not be negative", "give the number of users to write"},
		{o.MaxAge < 0, "--max-age must not be negative", "write it as 26h"},
		{!profilesOK, fmt.Sprintf("--update-profile %q is not understood", o.UpdateProfile), "use always, on-change or never"},
		{!slices.Contains([]string{"", "refuse", "hold"}, o.OverLimit), fmt.Sprintf("--over-limit %q is not understood", o.OverLimit), "use refuse or hold"},
		{profiles == decide.OnChange && o.State == "", "--update-profile on-change needs --state", "add --state PATH; the state is how the run knows what has changed in the file"},
		{o.Repair && !o.Update, "--repair needs --on-conflict update", "add --on-conflict update"},
		{allowed.Has(problem.TokenMoved) && !o.Update, "--allow TOKEN_MOVED needs --on-conflict update", "add --on-conflict update, so that the old holders get their own tokens back"},
		{unknownCode != "", fmt.Sprintf("--allow %q is not understood", unknownCode), "give the code of a warning, or one of " + problem.FirstFew(problem.AllowedFaults, len(problem.AllowedFaults))},
		{o.Approve != "" && o.State == "", "--approve needs --state", "give the settings of the run that wrote the report"},
		{o.TrustState && o.State == "", "--trust-state needs --state", "add --state PATH"},
		{o.TrustState && o.Resend && o.Only == "", "--resend and --trust-state cannot be used together", "leave --trust-state out of this run"},
		{o.Resend && !o.Update, "--resend would do nothing while existing users are skipped", "add --on-conflict update"},
		{o.RevokeMissing && (o.State == "" || !o.Update), "--revoke-missing needs --state and --on-conflict update", "add both; the state is how the run knows who has left the file"},
		{o.Only != "" && o.Limit > 0, "--only and --limit are both given", "leave one of the two out"},
		{o.Only != "" && !online, "--only does nothing in a dry run", "use --plan, which changes nothing either"},
		{o.Mode == Plan && o.NoLookup, "--plan cannot tell who exists with --no-lookup", "leave one of the two out"},
		{online && o.URL == "", "no server is given", "set IMKIT_BASE_URL or --url; to try without a server, pass --sandbox or --dry-run"},
		{online && o.APIKey == "", "no API key is given", "set IMKIT_API_KEY, or pass --api-key-file"},
		{online && !fitsHeader(o.APIKey+o.ClientKey), "a key holds a space, a line break or a character outside ASCII", "copy the key again, with nothing around it"},
		{o.Mode == Import && o.Verify > 0 && o.ClientKey == "", "--verify needs the app's client key", "set IMKIT_CLIENT_KEY"},
	} {
		if rule.broken {
			return badOptions(rule.cause, rule.cure)
		}
	}
	return nil
}

// checkLimits returns an error for the first limit that cannot be used.
func (o Options) checkLimits() error {
	for _, limit := range []struct {
		flag, text string
		optional   bool
	}{
		{"--max-revoke", o.MaxRevoke, false},
		{"--max-replace", o.MaxReplace, true},
		{"--max-add", o.MaxAdd, true},
		{"--max-return", o.MaxReturn, true},
		{"--min-match", o.MinMatch, true},
	} {
		if limit.optional && limit.text == "" {
			continue
		}
		_, understood := preflight.ParseLimit(limit.text)
		switch {
		case !understood:
			return badOptions(limit.flag+" is not understood", "give a count such as 250, or a share such as 10%")
		case limit.optional && o.State == "":
			return badOptions(limit.flag+" needs --state", "add --state PATH")
		}
	}
	return nil
}

// baseURL is the server's URL in its normal form, or "" for a dry run.
func (o Options) baseURL() (string, error) {
	if o.Mode == DryRun {
		return "", nil
	}
	url, err := imkit.ParseBaseURL(o.URL, o.AllowHTTP)
	switch {
	case errors.Is(err, imkit.ErrPlainHTTP):
		return "", badOptions(err.Error(), "use https, or pass --allow-http on a network that you trust")
	case err != nil:
		return "", badOptions(err.Error(), "set IMKIT_BASE_URL or --url to an address such as https://your-app.imkit.io")
	}
	return url, nil
}

// firstUnknownCode returns the first of the codes that --allow does not take, or "".
func firstUnknownCode(codes problem.Allowed) problem.Code {
	for _, code := range codes {
		if !problem.CanAllow(code) {
			return code
		}
	}
	return ""
}

func fitsHeader(key string) bool {
	return !strings.ContainsFunc(key, func(r rune) bool { return r <= ' ' || r > '~' })
}
