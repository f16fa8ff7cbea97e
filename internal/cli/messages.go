package cli

import (
	"strings"
	"time"

	"github.com/imkit-import/imkit-import/importer"
	"github.com/imkit-import/imkit-import/internal/outline"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/internal/summary"
)

// printOutcome prints the closing summary and the errors. Under --quiet, a run that went well
// prints only its notices, and any other run also prints the opening that it had left out.
func (j *job) printOutcome() {
	o := &j.outcome
	reachedRows := j.reports != nil
	if j.flags.quiet && reachedRows {
		if o.ExitCode == exitOK && !o.RevocationWithheld() && o.Findings == nil {
			if o.BeginsState { // Nobody may have seen yet how this file is read.
				j.printNotes()
			}
			j.printApprovals()
			j.printNotices()
			return
		}
		j.printOpening()
	}
	errs := j.errs
	if o.Refused { // The refusal is the first error, and matters more than the summary.
		j.console.printLabelled(o.Title(), "refused")
		j.printRefusal(errs[0])
		errs = errs[1:]
	}
	if reachedRows {
		j.printClosing()
	}
	j.printWaiting()
	for _, err := range errs {
		j.console.printError(err)
	}
}

// printRefusal gives a guard's refusal the advice that the outputs allow.
func (j *job) printRefusal(err error) {
	if j.outcome.Outlook == "" {
		j.console.printError(err)
		return
	}
	j.console.printParagraph(paragraph{"error: ", strings.TrimSpace(err.Error() + "\n" + j.outcome.SizeLine())})
	j.printAdvice()
}

// printWaiting says how many users wait, why, and what to do.
func (j *job) printWaiting() {
	o := &j.outcome
	if o.Waiting.Count == 0 {
		return
	}
	j.console.printLabelled("Waiting", "%s, because:\n%s", summary.Plural(o.Waiting.Count, "user"), strings.Join(o.Causes, "\n"))
	if size := o.SizeLine(); size != "" {
		j.console.printLabelled("", "%s", size)
	}
	j.printAdvice()
}

func (j *job) printApprovals() {
	if line := j.outcome.ApprovalsLine(); line != "" {
		j.console.printLabelled("Approvals", "%s", line)
	}
}

// printOpening says how the file was read, and which server the run uses.
func (j *job) printOpening() {
	o := &j.outcome
	j.console.printLabelled("File", "%s: %s, %s, %s",
		o.File.Name, summary.Plural(o.File.Rows, "row"), o.File.Format, o.File.Encoding)
	j.console.printList("Columns", o.Columns())
	if ignored := o.Ignored(); ignored != nil {
		j.console.printList("Ignored", ignored)
	}
	j.printNotes()
	switch {
	case o.Options.Mode == importer.DryRun:
		// A dry run has no server.
	case o.Sandbox:
		j.console.printLabelled("Server", "the built-in sandbox, which starts empty and keeps nothing")
	default:
		j.console.printLabelled("Server", "%s", o.Options.URL)
		if o.Options.NoLookup && !o.Options.Update {
			j.console.printLabelled("Warning", "with --no-lookup, some servers replace the tokens of users who exist")
		}
	}
}

func (j *job) printNotes() {
	for _, note := range j.outcome.File.Notes {
		j.console.printLabelled("Note", "%s", note)
	}
}

// printClosing says what became of the logins and the rows, what it cost, and where the
// reports are.
func (j *job) printClosing() {
	o := &j.outcome
	if o.Scope == outline.Only {
		j.printNamed()
		j.printApprovals()
		j.printNotices()
		j.printCost()
		j.printReports()
		return
	}
	switch {
	case !o.Refused:
		j.printEffects()
		j.printStatuses(o.Title())
	case !o.RowsWereRefused():
		j.printStatuses("Rows") // The refusal has taken the title, and named the effects.
	}
	j.printApprovals()
	problems, leftByTrial := withoutLimitReached(o.Problems())
	j.printTrial(leftByTrial)
	for _, line := range causeLines(problems, o.Tally.Warnings(), j.console.tableWidth()) {
		j.console.printParagraph(line)
	}
	j.printNotices()
	if line := o.NoLoginLine(); line != "" {
		j.console.printLabelled("No login", "%s", line)
	}
	j.printExpiry(&o.Tally.Expiry)
	j.printCost()

	j.printReports()
	switch rejects := j.flags.write.rejects; {
	case rejects != "" && o.RowsWereRefused():
		j.console.printLabelled("Rejects", "%s (holds tokens; delete it)", rejects)
	case rejects != "" && len(problems) > 0:
		j.console.printLabelled("Rejects", "%s (holds tokens; fix it and import it)", rejects)
	case rejects != "" && leftByTrial > 0:
		j.console.printLabelled("Rejects", "%s (holds the rows that are left, with tokens)", rejects)
	}
}

func (j *job) printReports() {
	names := j.reports.names()
	if j.history != nil {
		names = append(names, j.history.Written()...)
	}
	if names != nil {
		j.console.printLabelled("Report", "%s", strings.Join(names, ", "))
	}
}

func (j *job) printEffects() {
	effects := j.outcome.EffectCounts()
	if effects == nil {
		return
	}
	if j.outcome.LeftWork() {
		effects = append(effects, "if the run had done all its work")
	}
	j.console.printList("Effects", effects)
}

func (j *job) printStatuses(label string) {
	tally := j.outcome.Tally
	var counts []string
	for _, status := range summary.Statuses {
		if n := tally.Count(status); n > 0 {
			counts = append(counts, summary.Number(n)+" "+j.outcome.StatusLabel(status))
		}
	}
	j.console.printList(label, counts)
	j.printSkipped(tally.Skipped())
}

// skipReasons has the words that follow a count of skipped rows, as in "3 inactive".
var skipReasons = map[problem.Code]string{
	problem.UserExists:   "already on the server",
	problem.DuplicateRow: "repeated",
	problem.Inactive:     "inactive",
	problem.NotOurs:      "no longer in the file but not revoked (NOT_OURS)",
}

// printSkipped says why rows were skipped, but only if a reason bears on who can log in.
func (j *job) printSkipped(groups []*summary.Group) {
	var reasons []string
	aboutLogins := false
	for _, g := range groups {
		code := problem.Code(g.Code)
		reasons = append(reasons, summary.Number(g.Count)+" "+skipReasons[code])
		if code == problem.Inactive || code == problem.NotOurs {
			aboutLogins = true
		}
	}
	if aboutLogins {
		j.console.printList("Skipped", reasons)
	}
}

func (j *job) printNotices() {
	for _, notice := range j.outcome.Notices() {
		j.console.printLabelled("Warning", "%s", notice)
	}
}

func (j *job) printExpiry(e *summary.Expiry) {
	if e.First.IsZero() {
		return
	}
	first := e.First.Format(time.DateOnly)
	last := e.Last.Format(time.DateOnly)
	items := []string{"expire from " + first + " to " + last + " (UTC)"}
	if first == last {
		items[0] = "expire on " + first + " (UTC)"
	}
	if n := e.Expired(); n > 0 {
		items = append(items, summary.Number(n)+" already expired")
	}
	if n := e.Within(7); n > 0 {
		items = append(items, summary.Number(n)+" within 7 days")
	}
	j.console.printList("Tokens", items)
}

func (j *job) printCost() {
	o := &j.outcome
	if o.Options.Mode != importer.DryRun {
		text := summary.Number(o.Stats.Requests) + " in " + summary.Span(o.Duration)
		if o.Stats.Throttled > 0 {
			text += ", " + summary.Number(o.Stats.Throttled) + " of them throttled"
		}
		j.console.printLabelled("Requests", "%s", text)
	}
	switch o.Options.Mode {
	case importer.DryRun:
		j.console.printLabelled("Estimate", "%s, if all are new", o.Estimate())
	case importer.Plan:
		if !o.RowsWereRefused() {
			j.console.printLabelled("Estimate", "%s", o.Estimate())
		}
		if o.Options.Verify > 0 && o.Scope != outline.Only {
			j.console.printLabelled("Logins", "--verify tries none in a plan; to try one, add --only ID")
		}
	case importer.Import:
		if o.Options.Verify > 0 && !o.Refused {
			j.console.printLabelled("Logins", "%s verified", summary.Number(o.Stats.Verified))
		}
	}
}
