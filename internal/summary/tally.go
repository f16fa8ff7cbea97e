// Package summary totals a run's results, and renders the totals as JSON, as
// Prometheus metrics and as a page. It is separate from the public package report,
// so that later releases are free to change it.
package summary

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/report"
)

// These limits keep a tally small, however many rows and codes there are.
const (
	maxGroups     = 60
	maxFirstLines = 5
)

// otherCode is the group for every new code once there are maxGroups.
const otherCode = "OTHER"

// stoppedCode is the code of a row that was not sent because the whole run ended.
var stoppedCode = string(problem.RunStopped)

// Statuses lists every status in the order that summaries show them.
var Statuses = []report.Status{
	report.Valid, report.Created, report.Updated, report.WouldCreate, report.WouldUpdate, report.Unchanged,
	report.Skipped, report.Revoked, report.WouldRevoke, report.Invalid, report.Failed, report.NotAttempted,
}

// Tally is a [report.Writer] that keeps totals.
type Tally struct {
	Expiry Expiry

	counts                      map[report.Status]int
	problems, warnings, skipped map[string]*Group
	// unusual has the warnings that are worth a look, and updates the updated rows by what was written.
	unusual, updates       map[string]*Group
	revocations, creations sample
}

// Group is the rows that share a code or a warning.
type Group struct {
	Code  string
	Count int
	Lines []int // the first few
	// Status and Message are those of the first row. Only a group of problems has them.
	Status  report.Status
	Message string

	hasUnwritten bool   // a row of this group of problems had no write
	listed       sample // A row is in the sample of one group only, so that the page lists it once.
}

// sample counts results, and keeps the first of them for the page.
type sample struct {
	count int
	first []report.Result
}

func (s *sample) add(r report.Result) {
	s.count++
	if len(s.first) < maxListRows {
		r.ID = strings.Clone(r.ID) // Otherwise the id would keep its whole record in memory.
		s.first = append(s.first, r)
	}
}

// Explanation is what the group's code means.
func (g *Group) Explanation() problem.Explanation {
	e := problem.Explain(problem.Code(g.Code))
	switch {
	case e.Code == problem.VerifyFailed && g.hasUnwritten:
		e.Cure = "the server has lost tokens: run with --repair"
	case e.Code == problem.MissingExpiry && !strings.Contains(g.Message, "--allow"):
		e.Cure = g.Message // The file has a lifetime, so the tokens must not last for ever.
	case e.Code == problem.UserExists && g.Status == report.Failed:
		e.Meaning, e.Cure = "The server will neither create the user nor set its token.", "see what the server answered"
	}
	return e
}

// FirstLines says where the group's rows are, with up to most line numbers: "line 2" or
// "lines 2, 5, ...". It is empty if no row has a line.
func (g *Group) FirstLines(most int) string {
	shown := g.Lines[:min(len(g.Lines), most)]
	list := problem.FirstFewOf(shown, len(shown))
	switch {
	case len(shown) == 0:
		return ""
	case g.Count == 1:
		return "line " + list
	case g.Count == len(shown):
		return "lines " + list
	}
	// The count always stands beside this text, so the rest is not counted again.
	return "lines " + list + ", ..."
}

// NewTally returns an empty tally, which measures the time that tokens have left from now.
func NewTally(now time.Time) *Tally {
	return &Tally{
		Expiry:   Expiry{now: now},
		counts:   map[report.Status]int{},
		problems: map[string]*Group{},
		warnings: map[string]*Group{},
		skipped:  map[string]*Group{},
		unusual:  map[string]*Group{},
		updates:  map[string]*Group{},
	}
}

// Write adds a result to the totals. It never fails.
func (t *Tally) Write(r report.Result) error {
	t.counts[r.Status]++
	t.Expiry.add(r.Expires)
	switch r.Status {
	case report.Skipped:
		addToGroup(t.skipped, r.Code, r.Line)
	case report.Revoked, report.WouldRevoke:
		t.revocations.add(r)
	case report.Created, report.WouldCreate:
		t.creations.add(r)
	case report.Updated, report.WouldUpdate:
		addToGroup(t.updates, r.Message, r.Line).listed.add(r)
	default:
	}

	var groups []*Group
	if r.Status.Outstanding() {
		group := addToGroup(t.problems, r.Code, r.Line)
		if group.Count == 1 {
			group.Status = r.Status
			group.Message = r.Message
		}
		group.hasUnwritten = group.hasUnwritten || r.Attempts == 0
		groups = append(groups, group)
	}
	for _, warning := range r.Warnings {
		if warning == r.Code { // --strict makes a warning the row's problem.
			continue
		}
		addToGroup(t.warnings, warning, r.Line)
		if !isEveryday(problem.Code(warning), r.Status) {
			groups = append(groups, addToGroup(t.unusual, warning, r.Line))
		}
	}
	switch {
	case len(groups) > 1 && r.Status == report.NotAttempted:
		groups[1].listed.add(r) // The page may leave such a row out, but not its warning.
	case len(groups) > 0:
		groups[0].listed.add(r)
	}
	return nil
}

// isEveryday reports whether a warning is only a token that runs out, as some do every
// night. In a dry run, or for a new user whose token has expired, it is worth a look.
func isEveryday(warning problem.Code, status report.Status) bool {
	isNew := status == report.Created || status == report.WouldCreate
	return status != report.Valid && (warning == problem.ExpiresSoon || warning == problem.TokenExpired && !isNew)
}

func isRevocation(status report.Status) bool {
	return status == report.Revoked || status == report.WouldRevoke
}

// Flush does nothing.
func (t *Tally) Flush() error { return nil }

// addToGroup counts a row in the group for code, and returns that group.
func addToGroup(groups map[string]*Group, code string, line int) *Group {
	if groups[code] == nil && len(groups) >= maxGroups {
		code = otherCode
	}
	group := groups[code]
	if group == nil {
		group = &Group{Code: code, Lines: []int{}}
		groups[code] = group
	}
	group.Count++
	if line > 0 && len(group.Lines) < maxFirstLines {
		group.Lines = append(group.Lines, line)
	}
	return group
}

// Count is the number of results that have any of these statuses.
func (t *Tally) Count(statuses ...report.Status) (n int) {
	for _, status := range statuses {
		n += t.counts[status]
	}
	return n
}

// Outstanding is the number of results that are still to be done.
func (t *Tally) Outstanding() (n int) {
	for status, count := range t.counts {
		if status.Outstanding() {
			n += count
		}
	}
	return n
}

// Problems groups the rows still to do, commonest first.
func (t *Tally) Problems() []*Group { return commonestFirst(t.problems) }

// Skipped groups the rows that were left alone on purpose, commonest first.
func (t *Tally) Skipped() []*Group { return commonestFirst(t.skipped) }

// Warnings groups the warnings, commonest first.
func (t *Tally) Warnings() []*Group { return commonestFirst(t.warnings) }

// UnusualWarnings is [Tally.Warnings], without the tokens that run out in the ordinary way.
func (t *Tally) UnusualWarnings() []*Group { return commonestFirst(t.unusual) }

func commonestFirst(byCode map[string]*Group) (groups []*Group) {
	for _, group := range byCode {
		groups = append(groups, group)
	}
	slices.SortFunc(groups, func(a, b *Group) int {
		return cmp.Or(b.Count-a.Count, slices.Compare(a.Lines, b.Lines), strings.Compare(a.Code, b.Code))
	})
	return groups
}
