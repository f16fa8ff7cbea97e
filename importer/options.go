package importer

import (
	"log/slog"
	"math"
	"strings"
	"time"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/importer/internal/preflight"
	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/internal/outline"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/internal/state"
	"github.com/imkit-import/imkit-import/source"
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

// Options configures a run; start from [DefaultOptions]. Most fields stand for a
// command-line flag of a like name, and messages name that flag.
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

	// OverLimit says what a run does if it is over a limit. With "refuse", the default, it
	// writes nothing. With "hold", only the users whom the limit is about wait, with the code OVER_LIMIT.
	OverLimit string

	// MinMatch, as MaxReplace, is how many earlier tokens the file must repeat.
	MinMatch string

	// Approve has values of [report.Result.Approval], with white space between them. The guards
	// take each user whom one fits for unchanged, and the write is made. It needs State.
	Approve string
	// Only, if not empty, has the ids of the users to act on, one to a line. The run reports no others.
	Only string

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

func (o Options) scope(file source.Info) outline.Scope {
	return outline.ScopeOf(o.Only != "", file.IsPartial, o.Limit > 0)
}

// policy is what the options ask of a run that begins now. They must have passed check.
func (o Options) policy(file source.Info, meta state.Meta) *preflight.Policy {
	allowed := problem.ParseAllowed(o.Allow)
	// STALE_TOKEN and ID_CHANGED take the state to be right, and a repair does not. But a new
	// id can never be deleted, so for that the operator must also say that the file is right.
	if o.Repair {
		allowed = append(allowed, problem.StaleToken)
	}
	if o.Repair && o.Force {
		allowed = append(allowed, problem.IDChanged)
	}
	limit := func(text string) preflight.Limit {
		parsed, _ := preflight.ParseLimit(text)
		return parsed
	}
	policy := &preflight.Policy{
		Policy: decide.Policy{
			Update: o.Update, Resend: o.Resend, TrustState: o.TrustState && o.Only == "", NoLookup: o.NoLookup,
			RevokeMissing: o.RevokeMissing, EndOldTokens: o.EndOldTokens, AllowStale: allowed.Has(problem.StaleToken),
			Profiles: profilePolicies[o.UpdateProfile], Now: time.Now().UnixMilli(),
		},
		Scope: o.scope(file), HasNoState: o.State == "", MinMatch: limit(o.MinMatch), Approvals: setOf(strings.Fields(o.Approve)),
		Allowed: allowed, ProfilesOnly: file.Columns.Token == "", Force: o.Force, Hold: o.OverLimit == "hold", MaxAge: o.MaxAge,
		MaxRevoke: limit(o.MaxRevoke), MaxReplace: limit(o.MaxReplace), MaxAdd: limit(o.MaxAdd), MaxReturn: limit(o.MaxReturn),
	}
	if o.Only != "" {
		policy.Named = setOf(strings.Split(o.Only, "\n"))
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

func setOf(members []string) map[string]bool {
	set := map[string]bool{}
	for _, member := range members {
		set[member] = true
	}
	return set
}
