// Package summary totals a run's results, and renders the totals as JSON, as
// Prometheus metrics and as a page. It is apart from package report so that none
// of it is a promised Go API.
package summary

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/report"
)

// These keep a tally small, however many rows and codes there are.
const (
	maxGroups     = 60
	maxFirstLines = 5
	otherCode     = "OTHER"
)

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
	needAttention               int
}

// Group is the rows that share a code or a warning.
type Group struct {
	Code  string
	Count int
	Lines []int // the first few
	// Status and Message are those of its first row; a warning has neither.
	Status  report.Status
	Message string

	samples []report.Result
}

// Explanation is what the group's code means.
func (g *Group) Explanation() problem.Explanation { return problem.Explain(problem.Code(g.Code)) }

// NewTally measures expiries from now.
func NewTally(now time.Time) *Tally {
	return &Tally{
		Expiry: Expiry{now: now}, counts: map[report.Status]int{},
		problems: map[string]*Group{}, warnings: map[string]*Group{}, skipped: map[string]*Group{},
	}
}

func (t *Tally) Write(r report.Result) error {
	t.counts[r.Status]++
	t.Expiry.add(r.Expires)
	if r.Status == report.Skipped {
		count(t.skipped, r.Code, r.Line)
	}
	var main *Group
	if r.Status.Outstanding() {
		if main = count(t.problems, r.Code, r.Line); main.Count == 1 {
			main.Status, main.Message = r.Status, r.Message
		}
	}
	for _, warning := range r.Warnings {
		if warning != r.Code { // under --strict it is counted as the problem
			main = cmp.Or(main, count(t.warnings, warning, r.Line))
		}
	}
	if main != nil {
		t.needAttention++
		if len(main.samples) < maxTableRows {
			r.ID = strings.Clone(r.ID) // it is a slice of the whole record
			main.samples = append(main.samples, r)
		}
	}
	return nil
}

// Flush does nothing.
func (t *Tally) Flush() error { return nil }

func count(groups map[string]*Group, code string, line int) *Group {
	if groups[code] == nil && len(groups) >= maxGroups {
		code = otherCode
	}
	group := groups[code]
	if group == nil {
		group = &Group{Code: code, Lines: []int{}}
		groups[code] = group
	}
	if group.Count++; line > 0 && len(group.Lines) < maxFirstLines {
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

// Problems groups the rows still to do, commonest first.
func (t *Tally) Problems() []*Group { return commonestFirst(t.problems) }

// Skipped groups the rows that were left alone on purpose, commonest first.
func (t *Tally) Skipped() []*Group { return commonestFirst(t.skipped) }

// Warnings groups the warnings, commonest first.
func (t *Tally) Warnings() []*Group { return commonestFirst(t.warnings) }

func commonestFirst(byCode map[string]*Group) (groups []*Group) {
	for _, group := range byCode {
		groups = append(groups, group)
	}
	slices.SortFunc(groups, func(a, b *Group) int {
		return cmp.Or(b.Count-a.Count, slices.Compare(a.Lines, b.Lines), strings.Compare(a.Code, b.Code))
	})
	return groups
}
