package summary

import (
	"fmt"
	"slices"
	"time"

	"github.com/imkit-import/imkit-import/importer"
	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/outline"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/report"
	"github.com/imkit-import/imkit-import/source"
)

// Run is all that is known of a run when it ends, even if it ends early.
type Run struct {
	Version  string
	Options  importer.Options
	Sandbox  bool
	File     source.Info // It has only a name if the file could not be read.
	Started  time.Time
	Duration time.Duration
	Tally    *Tally
	Stats    importer.Stats
	outline.Plan
	Reports []string // These are the reports that list every row.
	// Command, if not empty, passes the guards that have failed. It follows the last of the steps.
	Command string
	// MetricsLabel, if not empty, tells this job's metrics from another's.
	MetricsLabel string

	ExitCode    int
	Refused     bool   // A guard refused the run, and nothing was written.
	Error, Hint string // They are empty unless an error stopped the run.
}

// modeWords has, for each mode, its name for scripts, its name for people, and the
// word for what it does to a row.
var modeWords = [...]struct{ name, title, done string }{
	importer.Import: {"import", "Import", "done"},
	importer.Plan:   {"plan", "Plan", "checked"},
	importer.DryRun: {"dry_run", "Dry run", "checked"},
}

// Mode is "import", "plan" or "dry_run".
func (r *Run) Mode() string { return modeWords[r.Options.Mode].name }

// Title is "Import", "Plan" or "Dry run".
func (r *Run) Title() string { return modeWords[r.Options.Mode].title }

// WasRead reports whether the run got as far as a checked file.
func (r *Run) WasRead() bool { return r.File.Format != "" || r.File.Rows > 0 }

// EffectCounts names the effects that occur, the most harmful first, in parts such as
// "5 lost logins".
func (r *Run) EffectCounts() (parts []string) {
	for _, effect := range r.Effects {
		if effect.Count > 0 {
			parts = append(parts, Plural(effect.Count, effect.Noun))
		}
	}
	return parts
}

// LeftWork reports whether the run may have done less than its effects say.
func (r *Run) LeftWork() bool {
	return r.Error != "" || r.Tally.Count(report.Failed, report.NotAttempted) > r.Waiting.Count
}

// NoLoginLine says how many users cannot log in after an import or its plan. It is empty
// if there are none, or if the run did not do what it planned.
func (r *Run) NoLoginLine() string {
	if r.NoLogin == 0 || r.Error != "" || r.Options.Limit > 0 {
		return ""
	}
	line := Number(r.NoLogin) + " of the file's users"
	if expired := r.Tally.Expiry.Expired(); expired > 0 {
		line += "; the file has " + Plural(expired, "expired token")
	}
	return line
}

// ApprovalsLine says what became of the approvals that the run was given. It is empty if there were none.
func (r *Run) ApprovalsLine() string {
	if r.Approvals == 0 || r.Effects == nil {
		return ""
	}
	line := Number(r.Approved) + " used, " + Number(r.Approvals-r.Approved) + " no longer fit"
	if r.Approved < r.Approvals {
		line += ", since the file now wants something else for those users"
	}
	return line
}

// SizeLine puts the file's size beside the last good run's. It is empty unless a guard has failed.
func (r *Run) SizeLine() string {
	if len(r.Causes) == 0 || r.LastGoodRows == 0 || !r.Scope.ReadsEveryone() {
		return ""
	}
	return fmt.Sprintf("The file has %s. At the last good run, on %s UTC, it had %s.",
		Plural(r.File.Rows, "row"), r.LastGoodRun.UTC().Format("2006-01-02 15:04"), Number(r.LastGoodRows))
}

// StatusLabel is [StatusWords], with what a reader needs to know of the count. A repair
// revokes each row without a token, although most of those users had none.
func (r *Run) StatusLabel(status report.Status) string {
	tokenless := min(r.TokenlessRevoked, r.Tally.Count(status))
	if !isRevocation(status) || !r.Options.Repair || tokenless == 0 {
		return StatusWords(status)
	}
	return StatusWords(status) + " (" + Number(tokenless) + " only because the row has no token)"
}

// RowsWereRefused reports whether a refusal stopped the rows. Their statuses then say
// nothing more. A plan goes on after most refusals, to show what was refused.
func (r *Run) RowsWereRefused() bool { return r.Refused && r.Tally.problems[stoppedCode] != nil }

// Problems is [Tally.Problems], without the rows that a guard has stopped or holds back.
// Those have no fault of their own, and are told of apart.
func (r *Run) Problems() []*Group {
	return slices.DeleteFunc(r.Tally.Problems(), func(g *Group) bool { return r.stoppedByGuard(g.Code) })
}

func (r *Run) stoppedByGuard(code string) bool {
	return r.Refused && code == stoppedCode || code == string(problem.OverLimit)
}

// Columns says which column each field was read from, in parts such as "token",
// `_id from "member_no"` and "no nickname".
func (r *Run) Columns() (parts []string) {
	columns := field.Columns(r.File.Columns)
	for _, f := range field.Mappable {
		name := f.String()
		column := *f.Column(&columns)
		switch {
		case f.OnlyByMap() && column == "":
			// Nobody asked for this field, so it is not missing.
		case column == "":
			parts = append(parts, "no "+name)
		case column == name && !f.OnlyByMap():
			// The column was found by the field's own name.
			parts = append(parts, name)
		default:
			parts = append(parts, name+` from "`+column+`"`)
		}
	}
	return parts
}

// Ignored names the first few columns that are not read, and counts the rest.
func (r *Run) Ignored() []string {
	const most = 12
	all := r.File.Ignored
	var quoted []string
	for _, name := range all[:min(len(all), most)] {
		quoted = append(quoted, `"`+name+`"`)
	}
	return problem.FirstFewParts(quoted, len(all))
}

// Estimate says what the real run would cost, after a plan or a dry run: "1,800 requests
// and 2 minutes at 900 a minute".
func (r *Run) Estimate() string {
	const maxMinutes = 1e8 // Much more would overflow a time.Duration.
	rate := r.Options.RatePerMinute
	minutes := min(float64(r.Stats.Planned)/rate, maxMinutes)
	duration := time.Duration(minutes * float64(time.Minute))
	return fmt.Sprintf("%s and %s at %s a minute", Plural(r.Stats.Planned, "request"), Span(duration), Number(int(rate)))
}
