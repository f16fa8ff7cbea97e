package importer

import (
	"errors"
	"fmt"
	"log/slog"
	"math"
	"strings"
	"time"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/importer/internal/preflight"
	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/internal/state"
)

// Mode is how far a run goes.
type Mode int

const (
	// Import writes to the server.
	Import Mode = iota
	// Plan reads the server and the state, and reports what Import would do.
	Plan
	// DryRun reports on the file alone. It needs no URL or key, and ignores the state.
	DryRun
)

// VerifyAll is the value of [Options.Verify] that covers every row.
const VerifyAll = math.MaxInt32

const maxConcurrency = 1000

// Options configures a run; start from [DefaultOptions]. Each field is the
// command-line flag of the same name, and messages refer to it so.
type Options struct {
	Mode      Mode
	URL       string
	AllowHTTP bool // to a host that is not loopback
	APIKey    string
	ClientKey string // for Verify

	// Update brings users that exist in line with the file, which replaces their
	// tokens. Without it they are skipped.
	Update bool
	// NoLookup learns of existing users from a 409 alone. A server that sends none
	// then has their tokens replaced, even without Update.
	NoLookup bool

	RatePerMinute float64
	Concurrency   int
	Timeout       time.Duration // for one request
	GiveUpAfter   time.Duration // of outage or throttling

	State         string // the path of the file that remembers what was sent
	TrustState    bool
	Resend        bool
	RevokeMissing bool
	MaxRevoke     string // a count such as "250", or a share of the state such as "10%"

	// Allow lists codes, with commas between them, whose check is lifted, such as
	// STALE_TOKEN. Some are checks of the file alone, so give the same list to [source.Options].
	Allow string

	MaxReplace string // as MaxRevoke; empty for no limit
	// EndOldTokens ends all of a user's tokens before it replaces one, at the cost of a
	// second request.
	EndOldTokens bool

	// Limit, if not 0, is how many users a trial run may write. It revokes nobody.
	Limit int

	// Verify is the number of tokens to log in with, spread across the file.
	Verify int

	// Logger, if not nil, gets pauses and outages as warnings, and each request at
	// debug level.
	Logger *slog.Logger

	MaxAdd, MaxReturn string        // as MaxReplace
	MaxAge            time.Duration // since the file was written; 0 for no limit
	// Force passes every guard on the file. See [Stats.Forced].
	Force bool
	// Repair trusts nothing that the state says of the server: each user ends with exactly
	// the file's token, and each revoked user is revoked again. It needs Update.
	Repair bool

	// UpdateProfile says when the profile of a user who exists is written: "always", which
	// is the default, "on-change" or "never".
	UpdateProfile string

	backoff, lookupLife, grace time.Duration // shortened in tests
}

// DefaultOptions returns the command line's defaults. The rate leaves a tenth of
// the server's limit to the live backend, which spends from the same key.
func DefaultOptions() Options {
	return Options{
		RatePerMinute: imkit.VendorLimit * 0.9, Concurrency: 16,
		Timeout: 30 * time.Second, GiveUpAfter: 5 * time.Minute, MaxRevoke: "10%",
	}
}

var profilePolicies = map[string]decide.ProfilePolicy{
	"": decide.Always, "always": decide.Always, "on-change": decide.OnChange, "never": decide.Never,
}

// policy is what the options ask of a run that begins now. They must have passed check.
func (o Options) policy(now time.Time, meta state.Meta) *preflight.Policy {
	allowed := problem.ParseAllowed(o.Allow)
	if o.Repair { // These checks take the state to be right, and a repair does not.
		allowed = append(allowed, problem.StaleToken, problem.IDChanged)
	}
	limit := func(text string) preflight.Limit {
		parsed, _ := preflight.ParseLimit(text)
		return parsed
	}
	policy := &preflight.Policy{
		Policy: decide.Policy{
			Update: o.Update, Resend: o.Resend, TrustState: o.TrustState, NoLookup: o.NoLookup,
			RevokeMissing: o.RevokeMissing, EndOldTokens: o.EndOldTokens, AllowStale: allowed.Has(problem.StaleToken),
			Profiles: profilePolicies[o.UpdateProfile], Now: now.UnixMilli(),
		},
		Allowed: allowed, Force: o.Force, MaxAge: o.MaxAge,
		MaxRevoke: limit(o.MaxRevoke), MaxReplace: limit(o.MaxReplace), MaxAdd: limit(o.MaxAdd), MaxReturn: limit(o.MaxReturn),
	}
	if o.Repair { // Each user is to end with exactly the file's token.
		policy.EndOldTokens = true
		policy.Repair = meta.Repairs
		if !meta.Repairing {
			policy.Repair++
		}
	}
	return policy
}

// checkLimits returns what is wrong with the first limit that is.
func (o Options) checkLimits() error {
	for _, limit := range []struct {
		flag, text string
		optional   bool
	}{
		{"--max-revoke", o.MaxRevoke, false},
		{"--max-replace", o.MaxReplace, true},
		{"--max-add", o.MaxAdd, true},
		{"--max-return", o.MaxReturn, true},
	} {
		_, understood := preflight.ParseLimit(limit.text)
		switch {
		case limit.optional && limit.text == "":
		case !understood:
			return badOptions(limit.flag+" is not understood", "give a count such as 250, or a share such as 10%")
		case limit.optional && o.State == "":
			return badOptions(limit.flag+" needs --state", "add --state PATH")
		}
	}
	return nil
}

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
		{profiles == decide.OnChange && o.State == "", "--update-profile on-change needs --state", "add --state PATH; the state is how the run knows what has changed in the file"},
		{o.Repair && !o.Update, "--repair needs --on-conflict update", "add --on-conflict update"},
		{allowed.Has(problem.TokenMoved) && !o.Update, "--allow TOKEN_MOVED needs --on-conflict update", "add --on-conflict update, so that the old holders get their own tokens back"},
		{unknownCode != "", fmt.Sprintf("--allow %q is not understood", unknownCode), "give the code of a warning, or one of " + problem.FirstFew(problem.AllowedFaults, len(problem.AllowedFaults))},
		{o.TrustState && o.State == "", "--trust-state needs --state", "add --state PATH"},
		{o.TrustState && o.Resend, "--resend and --trust-state cannot be used together", "leave --trust-state out of this run"},
		{o.Resend && !o.Update, "--resend would do nothing while existing users are skipped", "add --on-conflict update"},
		{o.RevokeMissing && (o.State == "" || !o.Update), "--revoke-missing needs --state and --on-conflict update", "add both; the state is how the run knows who has left the file"},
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
