package cli

import (
	"slices"
	"strconv"

	"github.com/imkit-import/imkit-import/importer"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/internal/summary"
	"github.com/imkit-import/imkit-import/report"
)

// maxTrialIDs is how many ids a trial prints. The report has them all.
const maxTrialIDs = 20

var writtenStatuses = []report.Status{report.Created, report.Updated, report.WouldCreate, report.WouldUpdate}

// writtenIDs is a [report.Writer] that keeps the first ids that a run writes, in quotes.
type writtenIDs struct{ first []string }

func (w *writtenIDs) Write(r report.Result) error {
	if len(w.first) < maxTrialIDs && slices.Contains(writtenStatuses, r.Status) {
		w.first = append(w.first, strconv.Quote(r.ID))
	}
	return nil
}

func (w *writtenIDs) Flush() error { return nil }

// printTrial names the users that a run with --limit wrote, so that a person can try one
// of them. It also counts the rows that the limit left.
func (j *job) printTrial(left int) {
	o := &j.outcome
	written := o.Tally.Count(writtenStatuses...)
	if o.Options.Limit > 0 && written > 0 {
		label := "Written"
		if o.Options.Mode == importer.Plan {
			label = "To write"
		}
		j.console.printList(label, problem.FirstFewParts(j.reports.written.first, written))
	}
	if left > 0 {
		j.console.printLabelled("Trial", "%s left for a run without --limit", summary.Number(left))
	}
}

// withoutLimitReached takes the rows that --limit left out of the problems, and counts
// them. They are still to do, but the person asked for that.
func withoutLimitReached(all []*summary.Group) (problems []*summary.Group, left int) {
	for _, g := range all {
		if problem.Code(g.Code) == problem.LimitReached {
			left = g.Count
		} else {
			problems = append(problems, g)
		}
	}
	return problems, left
}
