package cli

import (
	"cmp"
	"strings"

	"github.com/imkit-import/imkit-import/importer"
	"github.com/imkit-import/imkit-import/internal/history"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/internal/summary"
	"github.com/imkit-import/imkit-import/report"
)

// maxHistoryLines keeps the answer about one user on one screen.
const maxHistoryLines = 6

// namedResults is a [report.Writer] that keeps the results of a run under --only.
type namedResults []report.Result

func (n *namedResults) Write(result report.Result) error {
	*n = append(*n, result)
	return nil
}

func (*namedResults) Flush() error { return nil }

// printNamed says what became of each named user, or after a plan, all that is known of each.
func (j *job) printNamed() {
	for _, result := range j.named {
		if j.outcome.Options.Mode == importer.Plan {
			j.printFinding(result)
		} else {
			j.console.printLabelled("User", "%q: %s", result.ID, describeResult(result.Status, result.Code, result.Message))
		}
	}
}

func (j *job) printFinding(result report.Result) {
	out, found := j.console, j.outcome.Findings[result.ID]
	out.printf("")
	if result.Line > 0 {
		out.printLabelled("User", "%q, on line %d", result.ID, result.Line)
	} else {
		out.printLabelled("User", "%q", result.ID)
	}
	out.printLabelled("Row", "%s", strings.Join(append([]string{found.Row}, result.Warnings...), "; "))
	out.printLabelled("State", "%s", found.State)
	out.printLabelled("Server", "%s", found.Server)
	out.printLabelled("Login", "%s", found.Login)
	out.printLabelled("A run", "%s", describeResult(result.Status, result.Code, result.Message))
	if result.Status == report.Unchanged && found.IsTokenDead {
		out.printLabelled("", "to send the token again, run with --only %s --resend", problem.ShellWord(result.ID))
	}
	if j.flags.write.history != "" {
		out.printLabelled("History", "%s", j.historyOf(result.ID))
	}
	out.printf("")
}

func (j *job) historyOf(id string) string {
	events, err := history.Folder(j.flags.write.history).EventsOf(id)
	var lines []string
	if earlier := len(events) - maxHistoryLines; earlier > 0 {
		lines = append(lines, summary.Plural(earlier, "earlier line")+", and then:")
		events = events[earlier:]
	}
	for _, e := range events {
		lines = append(lines, e.Run+"  "+describeResult(e.Status, e.Code, e.Message))
	}
	if err != nil {
		lines = append(lines, "some of it cannot be read: "+err.Error())
	}
	return cmp.Or(strings.Join(lines, "\n"), "has nothing about the user")
}

func describeResult(status report.Status, code, message string) string {
	text := summary.StatusWords(status)
	if code != "" {
		text += ", " + code
	}
	if message != "" {
		text += " (" + message + ")"
	}
	return text
}
