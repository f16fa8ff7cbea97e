package summary

import (
	"fmt"
	"html"
	"regexp"
	"strings"
	"testing"

	"github.com/imkit-import/imkit-import/importer"
	"github.com/imkit-import/imkit-import/internal/outline"
	"github.com/imkit-import/imkit-import/report"
)

var markup = regexp.MustCompile(`(?s)<head>.*</head>|<script>.*</script>|<[^>]*>`)

// textOf returns the words that a reader of the page sees, with one space between them.
func textOf(t *testing.T, r *Run) string {
	text := html.UnescapeString(markup.ReplaceAllString(pageOf(t, r), " "))
	return strings.Join(strings.Fields(text), " ")
}

func expectInOrder(t *testing.T, text string, parts ...string) {
	t.Helper()
	rest := text
	for _, part := range parts {
		_, after, found := strings.Cut(rest, part)
		if !found {
			t.Fatalf("%q is missing or out of order in:\n%.3000s", part, text)
		}
		rest = after
	}
}

func expectNone(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if strings.Contains(text, part) {
			t.Fatalf("%q should not be in:\n%.3000s", part, text)
		}
	}
}

func runWith(mode importer.Mode, results ...report.Result) *Run {
	r := runOf(len(results), func(i int) report.Result { return results[i] })
	r.Options.Mode = mode
	return r
}

func effectOn(name, noun string, ids ...string) report.Effect {
	effect := report.Effect{Name: name, Noun: noun, Count: len(ids)}
	for _, id := range ids[:min(len(ids), maxListRows)] {
		effect.Users = append(effect.Users, report.AffectedUser{ID: id, Why: "because of " + id})
	}
	return effect
}

func TestPageLeadsWithTheEffectsAndListsTheirUsers(t *testing.T) {
	r := runWith(importer.Plan,
		report.Result{ID: "bad", Status: report.Invalid, Code: "MISSING_TOKEN"},
		report.Result{ID: "left", Status: report.WouldRevoke, Message: "gone"})
	r.Effects = []report.Effect{
		effectOn("crosses", "crossed token", "x1", "x2"),
		effectOn("loses_login", "lost login", "expired", "left"),
		effectOn("goes_back", "returning login"),
		effectOn("is_new", "new user", "fresh"),
	}
	text := textOf(t, r)
	expectInOrder(t, text,
		"UTC What the run would do to logins 2 crossed tokens 2 lost logins 1 new user 1 of 2 rows has a problem",
		"x1 because of x1", "x2", "expired because", "left because", "1 user to revoke", "left 3 to revoke gone", "bad 2 invalid", "fresh")
	expectNone(t, text, "returning", "cut short")
}

func TestPageAddsNothingWithoutEffects(t *testing.T) {
	r := runWith(importer.Import, report.Result{Status: report.Created}, report.Result{Status: report.Created})
	r.Effects = []report.Effect{effectOn("loses_login", "lost login")}
	expectInOrder(t, textOf(t, r), "UTC 2 rows done, with no problems 2 created", "2 users created", "When the tokens expire")
	expectNone(t, textOf(t, r), "logins")
	expectInOrder(t, pageOf(t, r), `id="created">`) // It is folded.
}

func TestPageNamesWhoWasRevoked(t *testing.T) {
	revoked := report.Result{ID: "a", Status: report.Revoked, Message: "gone"}
	for name, c := range map[string]struct {
		lost       []string
		err        string
		want, none string
	}{
		"just the lost logins": {lost: []string{"a"}, want: "did to logins", none: "1 user revoked"},
		"again, by a repair":   {want: "1 user revoked", none: "lost login"},
		"before a stop":        {lost: []string{"a", "b"}, err: "interrupted", want: "1 user revoked", none: "did to logins"},
	} {
		t.Run(name, func(t *testing.T) {
			r := runWith(importer.Import, revoked)
			r.Effects, r.Error = []report.Effect{effectOn("loses_login", "lost login", c.lost...)}, c.err
			text := textOf(t, r)
			expectInOrder(t, text, c.want, "a 2 revoked gone")
			expectNone(t, text, c.none)
			expectInOrder(t, pageOf(t, r), `<i class="revoke"`, "<input", `class="card list revoke"`)
		})
	}
}

func TestPageSaysWhenAListIsCut(t *testing.T) {
	var ids []string
	r := runOf(1001, func(i int) report.Result {
		ids = append(ids, fmt.Sprint("new-", i+1))
		return report.Result{ID: fmt.Sprint("old-", i+1), Status: report.Revoked}
	})
	r.Effects, r.Reports = []report.Effect{effectOn("is_new", "new user", ids...)}, []string{"all.csv"}
	text := textOf(t, r)
	expectInOrder(t, text, "1,001 users revoked", "shows 1,000 of 1,001 rows. All of them are in all.csv.", "old-1000", "shows 1,000 of 1,001", "new-1000")
	expectNone(t, text, "old-1001", "new-1001")
}

var stopped = report.Result{ID: "stopped", Status: report.NotAttempted, Code: stoppedCode}

func TestRefusedPageShowsOnlyRowsWithAFaultOfTheirOwn(t *testing.T) {
	warned := stopped
	warned.ID, warned.Warnings = "warned", []string{"WEAK_TOKEN"}
	r := runWith(importer.Import, stopped, warned, report.Result{ID: "bad", Status: report.Invalid, Code: "MISSING_TOKEN"})
	r.Effects = []report.Effect{effectOn("loses_login", "lost login", "left")}
	r.Refused, r.Error, r.Hint = true, "in other words", "try --plan"
	r.Causes, r.Outlook, r.Steps = []string{"too old", "too; many"}, "Long ago.", []string{"then --force"}
	expectInOrder(t, pageOf(t, r), "<h1>Refused", "<li>too old</li><li>too; many</li></ul>")
	text := textOf(t, r)
	expectInOrder(t, text, "Long ago.", "check the users below then --force", "would do to logins", "1 of 3 rows has a problem",
		"left because", "2 rows to look at", "bad 4 invalid MISSING_TOKEN", "warned 3 WEAK_TOKEN")
	expectNone(t, text, "stopped", "STOPPED", "not attempted", "--plan")

	var totals strings.Builder
	if err := r.WriteJSON(&totals); err != nil {
		t.Fatal(err)
	}
	expectInOrder(t, totals.String(), `"not_attempted": 2`, stoppedCode)

	r.Refused = false
	expectInOrder(t, textOf(t, r), "did not complete", "3 of 3 rows not done", "stopped 2 not attempted", "warned 3 not attempted RUN_STOPPED WEAK_TOKEN")
}

func TestPlanThatWasRefusedForItsKeyHasNoRowsAndNoEstimate(t *testing.T) {
	r := runWith(importer.Plan, stopped, stopped)
	r.Refused, r.Error, r.Hint = true, "the key is for another app", "check the key"
	expectInOrder(t, textOf(t, r), "UTC Refused: nothing was written Why the key is for another app What to do check the key When the tokens expire")
	expectNone(t, textOf(t, r), "to look at")
}

func TestEffectsAndErrorsStayText(t *testing.T) {
	const odd = "<img src=x>\u202e"
	r := runWith(importer.Import, report.Result{ID: odd, Status: report.Revoked, Message: odd})
	r.Effects = []report.Effect{effectOn("crosses", "crossed token", odd)}
	r.Error, r.Hint, r.Stats.Forced = odd+"\n"+odd, "--"+odd, odd
	expectNone(t, pageOf(t, r), "<img", "\u202e")
	expectInOrder(t, textOf(t, r), `<img src=x>\u202e because of <img src=x>\u202e`)
}

func TestAHealthyNightHasACalmPage(t *testing.T) {
	r := runOf(1500, func(i int) report.Result {
		switch {
		case i < 300:
			return report.Result{Status: report.Unchanged, Warnings: []string{"TOKEN_EXPIRED"}, Expires: now.Add(-day)}
		case i < 1499:
			return report.Result{Status: report.Updated, Message: "expiry", Warnings: []string{"EXPIRES_SOON"}, Expires: now.Add(day)}
		}
		return report.Result{ID: "renamed", Status: report.Updated, Message: "nickname"}
	})
	r.Effects, r.NoLogin = []report.Effect{effectOn("loses_login", "lost login", "left")}, 310
	expectInOrder(t, pageOf(t, r), `class="card verdict good"`, "<h1>1,500 rows done, with no problems</h1>")
	text := textOf(t, r)
	expectInOrder(t, text, "1 lost login", "No working login: 310 of the file's users; the file has 300 expired tokens.", "1,200 users updated", "renamed 1501 updated nickname")
	expectNone(t, text, "to look at", "TOKEN_EXPIRED", "Warnings")

	var totals strings.Builder
	if err := r.WriteJSON(&totals); err != nil {
		t.Fatal(err)
	}
	expectInOrder(t, totals.String(), "EXPIRES_SOON", "1199", "TOKEN_EXPIRED", "300")
}

func TestThePageLeadsWithTheUsersWhoWait(t *testing.T) {
	r := runWith(importer.Import,
		report.Result{ID: "left", Status: report.Revoked},
		report.Result{ID: "joined", Status: report.NotAttempted, Code: "OVER_LIMIT"})
	r.Effects, r.Waiting = []report.Effect{effectOn("loses_login", "lost login", "left")}, effectOn("", "user", "joined")
	r.Reasons = []outline.Reason{{Change: "not on the server yet", Guard: "--max-add", Effect: r.Waiting}}
	r.Causes, r.Steps, r.Command = []string{"too many are new"}, []string{"then run:"}, "imkit-import --approve <r>.csv"
	r.LastGoodRun, r.LastGoodRows = now, 1200
	text := textOf(t, r)
	expectInOrder(t, text, "1 user waits for your decision", "1 waiting: not on the server yet", "too many are new", "The file has 2 rows.", "it had 1,200.",
		"then run: imkit-import --approve <r>.csv", "What the run did to logins", "The other rows are done", "1 revoked 1 waiting",
		"1 waiting: not on the server yet Held by --max-add", "because of joined", "1 lost login")
	expectNone(t, text, "Problems", "to look at", "--plan")
}
