package summary

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/imkit-import/imkit-import/importer"
	"github.com/imkit-import/imkit-import/internal/outline"
	"github.com/imkit-import/imkit-import/report"
)

const maxListRows = 1000

// list is a table of users on the page. It is cut short if Count is more than its rows.
type list struct {
	Anchor, Tone string
	Count        int
	Label        string // It follows the count, as in "5 lost logins".
	Meaning      string
	Rest         string // It says where to find what was cut.
	Rows         []listRow
	// Folded means that the list opens only on request.
	Folded bool
}

type listRow struct {
	ID        string
	Line      int
	Tag, Tone string // The tag is the row's status, if the list shows one.
	Code, Why string
	Warnings  []string
}

// effectLooks has, by name, how the page shows each effect.
var effectLooks = map[string]struct{ tone, meaning string }{
	outline.Crosses.Name:          {"bad", "If the file is wrong, one person can log in as another."},
	outline.LosesLogin.Name:       {"revoke", "These users can no longer log in after the run."},
	outline.GoesBack.Name:         {"warn", "A login that had ended works again, as with an old export."},
	outline.GetsAnotherToken.Name: {"info", "These users get another token."},
	outline.IsNew.Name:            {"good", "The API cannot delete a user later."},
}

// withRevocations adds the revoked users to the lists of effects, after the most harmful.
// If they are just the lost logins, one list serves for both. The two can differ: --repair
// revokes users again, an expiry can end a login, and a run can stop early.
func withRevocations(effects []list, revocations list) []list {
	lists := slices.Clone(effects)
	place := 0
	for i, l := range lists {
		if l.Anchor == outline.LosesLogin.Name && sameUsers(l, revocations) {
			lists[i].Rows, lists[i].Rest = revocations.Rows, revocations.Rest
			return lists
		}
		if l.Anchor == outline.Crosses.Name || l.Anchor == outline.LosesLogin.Name {
			place = i + 1
		}
	}
	if revocations.Count == 0 {
		return lists
	}
	return slices.Insert(lists, place, revocations)
}

func sameUsers(a, b list) bool {
	return a.Count == b.Count && slices.EqualFunc(a.Rows, b.Rows, func(a, b listRow) bool { return a.ID == b.ID })
}

// effectLists returns a list for each effect that occurs.
func (r *Run) effectLists() (lists []list) {
	for _, effect := range r.Effects {
		if effect.Count == 0 {
			continue
		}
		look := effectLooks[effect.Name]
		l := list{Anchor: effect.Name, Tone: look.tone, Count: effect.Count, Meaning: look.meaning}
		l.Label = nounFor(effect.Count, effect.Noun)
		l.Rows = rowsOf(effect.Users)
		lists = append(lists, l)
	}
	return lists
}

func rowsOf(users []report.AffectedUser) (rows []listRow) {
	for _, user := range users {
		rows = append(rows, listRow{ID: user.ID, Line: user.Line, Why: visible(user.Why)})
	}
	return rows
}

// waitingLists returns a list for each reason that users wait for.
func (r *Run) waitingLists() (lists []list) {
	for i, reason := range r.Reasons {
		lists = append(lists, list{
			Anchor: "waiting-" + strconv.Itoa(i+1), Tone: "bad", Count: reason.Count, Label: "waiting: " + reason.Change,
			Meaning: "Held by " + reason.Guard + ". Nothing has changed for these users.", Rest: r.whereAllRowsAre(), Rows: rowsOf(reason.Users),
		})
	}
	return lists
}

func (r *Run) revocationList() list {
	l := r.statusList(report.Revoked, report.WouldRevoke, r.Tally.revocations.first)
	l.Meaning = "To revoke a user is to end all of that user's tokens."
	return l
}

// updateList lets each kind of update take turns, so that many new expiries do not hide a new name.
func (r *Run) updateList() list {
	l := r.statusList(report.Updated, report.WouldUpdate, pickRows(commonestFirst(r.Tally.updates)))
	l.Meaning = "Each with what is written."
	return l
}

// newUserList is folded, since there is nothing to check in it unless the count is a surprise.
// A first import has no such effect, and a refused run no such status.
func (r *Run) newUserList(effects []list) list {
	l := r.statusList(report.Created, report.WouldCreate, r.Tally.creations.first)
	if i := slices.IndexFunc(effects, isOfNewUsers); i >= 0 {
		l = effects[i]
	}
	l.Folded = true
	return l
}

func isOfNewUsers(l list) bool { return l.Anchor == outline.IsNew.Name }

// statusList lists the first of the results that have a status, or its form in a plan.
func (r *Run) statusList(status, planned report.Status, first []report.Result) list {
	l := list{Anchor: string(status), Tone: statusTone(status), Count: r.Tally.Count(status, planned), Rest: r.whereAllRowsAre()}
	if r.Options.Mode == importer.Plan {
		status = planned
	}
	l.Label = nounFor(l.Count, "user") + " " + r.StatusLabel(status)
	for _, result := range first {
		l.Rows = append(l.Rows, listRow{ID: result.ID, Line: result.Line, Tag: StatusWords(status), Tone: l.Tone, Why: result.Message})
	}
	return l
}

// attentionList has the rows with a problem or a warning.
func (r *Run) attentionList() list {
	groups := append(r.Problems(), r.Tally.UnusualWarnings()...)
	l := list{Anchor: "rows", Tone: "idle", Count: listedCount(groups), Rest: "They are the first of each cause. " + r.whereAllRowsAre()}
	l.Label = nounFor(l.Count, "row") + " to look at"
	for _, result := range pickRows(groups) {
		l.Rows = append(l.Rows, r.attentionRow(result))
	}
	return l
}

func (r *Run) attentionRow(result report.Result) listRow {
	row := listRow{ID: result.ID, Line: result.Line}
	row.Warnings = slices.DeleteFunc(slices.Clone(result.Warnings), func(w string) bool { return w == result.Code })
	if r.stoppedByGuard(result.Code) {
		return row
	}
	row.Tag, row.Tone = StatusWords(result.Status), statusTone(result.Status)
	if result.Status.Outstanding() {
		row.Code, row.Why = result.Code, result.Message
	}
	return row
}

func (r *Run) whereAllRowsAre() string {
	if len(r.Reports) == 0 {
		return "Add --report with a .csv path to list them all."
	}
	return "All of them are in " + r.Reports[0] + "."
}

func listedCount(groups []*Group) (n int) {
	for _, group := range groups {
		n += group.listed.count
	}
	return n
}

// pickRows lets the groups take turns, so that a common code does not hide a rare one.
// The most serious rows come first.
func pickRows(groups []*Group) (rows []report.Result) {
	for turn := range maxListRows {
		for _, group := range groups {
			if turn < len(group.listed.first) && len(rows) < maxListRows {
				rows = append(rows, group.listed.first[turn])
			}
		}
	}
	slices.SortFunc(rows, func(a, b report.Result) int {
		return cmp.Or(severity[b.Status]-severity[a.Status], a.Row-b.Row)
	})
	return rows
}

// severity orders the rows to look at, highest first. It is 0 for every other status.
var severity = map[report.Status]int{report.Failed: 3, report.Invalid: 2, report.NotAttempted: 1}
