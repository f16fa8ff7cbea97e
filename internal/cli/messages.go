package cli

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/imkit-import/imkit-import/importer"
	"github.com/imkit-import/imkit-import/internal/summary"
	"github.com/imkit-import/imkit-import/report"
)

// These keep the closing summary on one screen.
const (
	maxGroupLines = 12
	maxLinesShown = 3
	maxQuotes     = 2
)

func (j *job) printOpening() {
	o := &j.outcome
	j.field("File", "%s: %s, %s, %s", o.File.Name, summary.Plural(o.File.Rows, "row"), o.File.Format, o.File.Encoding)
	j.field("Columns", "%s", o.Columns())
	for _, note := range o.File.Notes {
		j.field("Warning", "%s", note)
	}
	switch {
	case o.Options.Mode == importer.DryRun:
	case o.Sandbox:
		j.field("Server", "the built-in sandbox, which starts empty and keeps nothing")
	default:
		j.field("Server", "%s", o.Options.URL)
		if o.Options.NoLookup && !o.Options.Update {
			j.field("Warning", "with --no-lookup, a server that sends no 409 replaces existing users' tokens")
		}
	}
}

func (j *job) printClosing() {
	o := &j.outcome
	var counts []string
	for _, status := range summary.Statuses {
		if n := o.Tally.Count(status); n > 0 {
			counts = append(counts, summary.Number(n)+" "+summary.StatusWords(status))
		}
	}
	j.field(o.Kind(), "%s", strings.Join(counts, ", "))
	j.printGroups(o.Tally.Problems(), o.Tally.Warnings())
	if why := o.Withheld(); why != "" {
		j.field("Warning", "%s", why)
	}
	j.printExpiry(&o.Tally.Expiry)
	j.printCost()

	var paths []string
	for _, out := range j.reports.files {
		paths = append(paths, out.name)
	}
	j.field("Report", "%s", strings.Join(paths, ", "))
	if j.reports.rejects != nil && len(o.Tally.Problems()) > 0 {
		j.field("Rejects", "%s (holds tokens; mend it and import it)", j.reports.rejects.name)
	}
}

func (j *job) field(label, format string, args ...any) {
	j.console.printf("%-9s %s", label, fmt.Sprintf(format, args...))
}

func (j *job) printExpiry(e *summary.Expiry) {
	if e.First.IsZero() {
		return
	}
	first, last := e.First.Format(time.DateOnly), e.Last.Format(time.DateOnly)
	text := "expire from " + first + " to " + last
	if first == last {
		text = "expire on " + first
	}
	if n := e.Expired(); n > 0 {
		text += "; " + summary.Number(n) + " already expired"
	}
	if n := e.Within(7); n > 0 {
		text += "; " + summary.Number(n) + " within 7 days"
	}
	j.field("Tokens", "%s", text)
}

func (j *job) printCost() {
	o := &j.outcome
	if o.Options.Mode != importer.DryRun {
		text := summary.Number(o.Stats.Requests) + " in " + summary.Span(o.Duration)
		if o.Stats.Throttled > 0 {
			text += ", " + summary.Number(o.Stats.Throttled) + " of them throttled"
		}
		j.field("Requests", "%s", text)
	}
	switch o.Options.Mode {
	case importer.DryRun:
		j.field("Estimate", "%s, if all are new", o.Estimate())
	case importer.Plan:
		j.field("Estimate", "%s", o.Estimate())
	case importer.Import:
		if o.Options.Verify > 0 {
			j.field("Logins", "%s verified", summary.Number(o.Stats.Verified))
		}
	}
}

// printGroups gives each cause a line while there is room, and counts the rest.
func (j *job) printGroups(problems, warnings []*summary.Group) {
	shownWarnings := min(len(warnings), max(maxGroupLines-len(problems), maxGroupLines/3))
	shownProblems := min(len(problems), maxGroupLines-shownWarnings)
	var width [3]int
	for _, g := range append(problems[:shownProblems:shownProblems], warnings[:shownWarnings]...) {
		for i, cell := range groupCells(g) {
			width[i] = max(width[i], len(cell))
		}
	}
	quotes := 0
	section := func(title string, groups []*summary.Group, shown int) {
		if len(groups) > 0 {
			j.console.printf("%s", title)
		}
		for _, g := range groups[:shown] {
			cells := groupCells(g)
			j.console.printf("  %*s %-*s  %-*s  %s", width[0], cells[0], width[1], cells[1], width[2], cells[2], summary.Explain(g.Code).Cure)
			if g.Status == report.Failed && quotes < maxQuotes {
				quotes++
				j.console.printf("  %*s %s", width[0], "", g.Message)
			}
		}
		var rest []string
		for _, g := range groups[shown:min(len(groups), shown+maxGroupLines)] {
			rest = append(rest, summary.Number(g.Count)+" "+g.Code)
		}
		if rest != nil {
			j.console.printf("  and %s: %s", summary.Plural(len(groups)-shown, "more kind"), strings.Join(rest, ", "))
		}
	}
	section("Problems", problems, shownProblems)
	section("Warnings", warnings, shownWarnings)
}

// groupCells returns the count, the code and the first lines.
func groupCells(g *summary.Group) [3]string {
	var numbers []string
	for _, line := range g.Lines[:min(len(g.Lines), maxLinesShown)] {
		numbers = append(numbers, strconv.Itoa(line))
	}
	lines := strings.Join(numbers, ", ")
	switch {
	case numbers == nil:
	case g.Count == 1:
		lines = "line " + lines
	case g.Count == len(numbers):
		lines = "lines " + lines
	default:
		lines = "lines " + lines + ", ..."
	}
	return [3]string{summary.Number(g.Count), g.Code, lines}
}
