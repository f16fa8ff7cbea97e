// Package outline is the part of a run's plan that people are shown. The importer makes
// it, and the terminal, the summary, the page and the metrics each put it in their own form.
package outline

import (
	"strings"
	"time"

	"github.com/imkit-import/imkit-import/report"
)

// Kind is one of the five things that a run can do to a login.
type Kind struct {
	Name string // for scripts; it never changes
	Noun string
}

// These are the kinds of effect, the most harmful first.
var (
	Crosses          = Kind{"crosses", "crossed token"}
	LosesLogin       = Kind{"loses_login", "lost login"}
	GoesBack         = Kind{"goes_back", "returning login"}
	GetsAnotherToken = Kind{"gets_another_token", "replaced token"}
	IsNew            = Kind{"is_new", "new user"}
)

// Plan is what a run sets out to do, and what the guards make of it.
type Plan struct {
	Scope Scope
	// BeginsState means that the run has a state, and that it knows no user yet.
	BeginsState bool
	// Effects has every kind, the most harmful first. They leave out what waits. If the run
	// is refused, they are what it would have done. There are none after a dry run.
	Effects []report.Effect
	// Withheld, if not empty, is why no missing user is revoked: the file may not list everyone.
	Withheld string
	// NoLogin counts the file's active users who have no working token once the run is done.
	NoLogin int
	// TokenlessRevoked counts the users who are revoked only because their row has no token.
	TokenlessRevoked int

	// Causes has a sentence for each guard that the file does not pass.
	Causes []string
	// Waiting has the users who wait for a person, under --over-limit hold.
	Waiting report.Effect
	// Reasons has the same users in groups, the largest first.
	Reasons []Reason
	// Outlook says what a refused run would have done, and when the last good run was.
	Outlook string
	// Steps says what to do about the causes, once the users have been looked at.
	Steps []string
	// WayOut is nil unless a person's word would pass a guard that has failed.
	WayOut *WayOut

	// Findings has what a plan under --only has found out about each named user.
	Findings map[string]Finding

	// Approvals counts those that the run was given, and Approved those that fit a user.
	Approvals, Approved int
	// LastGoodRun is zero if none is known. LastGoodRows is 0 if the size of its file is not.
	LastGoodRun  time.Time
	LastGoodRows int
}

// Finding says, in sentences, whether and why one user can log in.
type Finding struct {
	Row, State, Server, Login string
	// IsTokenDead means that the row's token should work, and the server has refused it.
	IsTokenDead bool
}

// Reason is the users who wait for one change, held by one guard.
type Reason struct {
	Change, Guard string
	report.Effect
}

// ApprovalPrefix begins every approval, so that no spreadsheet takes one for a number.
const ApprovalPrefix = "ok-"

// WayOut says what a run needs to pass the guards, if its file is right.
type WayOut struct {
	// CanApprove means that the report's approvals are enough. Otherwise it takes --force.
	CanApprove bool
	// NeedsUpdate means that it also takes --on-conflict update.
	NeedsUpdate bool
}

// ForceStep is the step that names --force.
func (w *WayOut) ForceStep() string {
	step := "if the file is wrong, export it again; if it is right, keep it and run again with --force"
	if w.NeedsUpdate {
		step += " --on-conflict update"
	}
	return step
}

// Effect returns the effect of that kind, which is empty if there are no effects.
func (p *Plan) Effect(kind Kind) report.Effect {
	for _, effect := range p.Effects {
		if effect.Name == kind.Name {
			return effect
		}
	}
	return report.Effect{}
}

// Hint is the steps for someone who does not have the page before them. onlyPlanned means
// that the run was made under --plan, so that its own report is the one to read.
func (p *Plan) Hint(onlyPlanned bool) string {
	look := "to see each user, run again with --plan --report plan.html"
	if onlyPlanned {
		look = "check the users in the report of this --plan"
	}
	return strings.Join(append([]string{look}, p.Steps...), "\n")
}

// Reader is a [report.Writer] that also wants the plan. It gets it when the run ends.
type Reader interface{ ReadPlan(Plan) }
