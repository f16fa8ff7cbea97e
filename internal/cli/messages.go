package cli

import (
	"fmt"
	"strings"
	"time"

	"github.com/imkit-import/imkit-import/importer"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/internal/summary"
)

// listWidth is what a label leaves of an 80-column line.
const listWidth = 66

func (j *job) printOpening() {
	o := &j.outcome
	j.field("File", "%s: %s, %s, %s", o.File.Name, summary.Plural(o.File.Rows, "row"), o.File.Format, o.File.Encoding)
	j.listField("Columns", o.Columns())
	if ignored := o.Ignored(); ignored != nil {
		j.listField("Ignored", ignored)
	}
	for _, note := range o.File.Notes {
		j.field("Note", "%s", note)
	}
	switch {
	case o.Options.Mode == importer.DryRun:
	case o.Sandbox:
		j.field("Server", "the built-in sandbox, which starts empty and keeps nothing")
	default:
		j.field("Server", "%s", o.Options.URL)
		if o.Options.NoLookup && !o.Options.Update {
			j.field("Warning", "with --no-lookup, some servers replace the tokens of users who exist")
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
	j.listField(o.Kind(), counts)
	j.printSkipped(o.Tally.Skipped())
	for _, line := range causeLines(o.Tally.Problems(), o.Tally.Warnings()) {
		j.console.printf("%s", line)
	}
	j.printNotices()
	j.printExpiry(&o.Tally.Expiry)
	j.printCost()

	j.field("Report", "%s", strings.Join(j.reports.Names(), ", "))
	if j.flags.write.Rejects != "" && len(o.Tally.Problems()) > 0 {
		j.field("Rejects", "%s (holds tokens; fix it and import it)", j.flags.write.Rejects)
	}
}

// skipWords finish a count of skipped rows.
var skipWords = map[problem.Code]string{
	problem.UserExists: "already on the server", problem.DuplicateRow: "repeated", problem.Inactive: "inactive",
	problem.NotOurs: "no longer in the file but not revoked (NOT_OURS)",
}

// printSkipped gives the reasons, where they are more than the everyday one.
func (j *job) printSkipped(groups []*summary.Group) {
	var reasons []string
	aboutLogins := false
	for _, g := range groups {
		code := problem.Code(g.Code)
		reasons = append(reasons, summary.Number(g.Count)+" "+skipWords[code])
		aboutLogins = aboutLogins || code == problem.Inactive || code == problem.NotOurs
	}
	if aboutLogins {
		j.listField("Skipped", reasons)
	}
}

func (j *job) printNotices() {
	for _, notice := range j.outcome.Notices() {
		j.field("Warning", "%s", notice)
	}
}

func (j *job) field(label, format string, args ...any) {
	j.console.printf("%-9s %s", label, fmt.Sprintf(format, args...))
}

// listField breaks a long list between its items.
func (j *job) listField(label string, items []string) {
	line := ""
	for _, item := range items {
		if line != "" && len(line)+len(item) > listWidth {
			j.field(label, "%s,", line)
			label, line = "", ""
		}
		line = strings.TrimPrefix(line+", "+item, ", ")
	}
	j.field(label, "%s", line)
}

func (j *job) printExpiry(e *summary.Expiry) {
	if e.First.IsZero() {
		return
	}
	first, last := e.First.Format(time.DateOnly), e.Last.Format(time.DateOnly)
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
	j.listField("Tokens", items)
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
