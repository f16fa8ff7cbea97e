package summary

import (
	"slices"
	"strings"

	"github.com/imkit-import/imkit-import/importer"
	"github.com/imkit-import/imkit-import/internal/outline"
	"github.com/imkit-import/imkit-import/report"
)

// top is the first card of the page.
type top struct {
	Title, Tone string
	// Parts has the most important first. Its heading is the page's headline.
	Parts []part
	// These say why the run did not do all its work, and what to do about it.
	Causes, Steps          []string
	Outlook, Size, Command string
}

// part is a heading, and the kind of content that page.html puts under it.
type part struct{ Kind, Heading, Tone string }

func (r *Run) top() top {
	var t top
	rows, effects := r.rowsPart(), r.EffectCounts()
	t.Title, t.Tone = rows.Heading, rows.Tone
	if r.WasRead() && !r.RowsWereRefused() || len(r.Problems()) > 0 {
		t.Parts = append(t.Parts, rows)
	}
	switch effectsPart := (part{"effects", r.effectsHeading(), "plain"}); {
	case effects == nil:
	case r.Options.Mode == importer.Import && r.alarm() == "": // What is done needs no decision.
		t.Parts = append(t.Parts, effectsPart)
	default:
		t.Parts = slices.Insert(t.Parts, 0, effectsPart)
		t.Title = strings.Join(effects, ", ")
		if t.Tone == "good" {
			t.Tone = "info" // Only the reader can tell whether the effects are good.
		}
	}
	if alarm := r.alarm(); alarm != "" {
		t.Title, t.Tone = alarm, "bad"
		t.Parts = slices.Insert(t.Parts, 0, part{"error", t.Title, t.Tone})
		t.explain(r)
	}
	return t
}

// alarm is the headline of a run that needs a person, and otherwise "".
func (r *Run) alarm() string {
	switch waiting := r.Waiting.Count; {
	case r.Refused:
		return "Refused: nothing was written"
	case r.Error != "":
		return "The run did not complete"
	case waiting == 1:
		return "1 user waits for your decision"
	case waiting > 1:
		return Number(waiting) + " users wait for your decision"
	}
	return ""
}

// explain takes a guard's causes from the plan, and any other from the error.
func (t *top) explain(r *Run) {
	if r.Error != "" && r.Outlook == "" {
		t.Causes = []string{r.Error}
		t.Steps = strings.FieldsFunc(r.Hint, func(c rune) bool { return c == '\n' })
		return
	}
	t.Causes, t.Outlook = r.Causes, r.Outlook
	t.Size, t.Command = r.SizeLine(), r.Command
	t.Steps = append([]string{"check the users below"}, r.Steps...)
}

func (r *Run) effectsHeading() string {
	switch {
	case r.Refused || r.Options.Mode == importer.Plan:
		return "What the run would do to logins"
	case r.LeftWork():
		return "What the run set out to do to logins"
	}
	return "What the run did to logins"
}

func (r *Run) rowsPart() part {
	done := modeWords[r.Options.Mode].done
	rows := Plural(r.File.Rows, "row")
	if r.Scope == outline.Only {
		rows = Plural(r.Tally.Count(Statuses...), "named user")
	}
	problems := 0
	for _, group := range r.Problems() {
		problems += group.Count
	}
	warned := listedCount(r.Tally.UnusualWarnings())
	some := Number(problems) + " of " + rows
	switch {
	case problems == 0 && r.Waiting.Count > 0 && r.Error == "":
		return part{"rows", "The other rows are " + done, "plain"}
	case problems == 0 && r.Error != "":
		return part{"rows", "The file has " + rows, "plain"}
	case problems == 0 && warned == 0:
		return part{"rows", rows + " " + done + ", with no problems", "good"}
	case problems == 0:
		return part{"rows", rows + " " + done + ", " + Number(warned) + " with a warning", "warn"}
	case !r.Refused && r.Tally.Count(report.NotAttempted) > r.Waiting.Count: // Such a row has no fault of its own.
		return part{"rows", some + " not " + done, "bad"}
	case problems == 1:
		return part{"rows", some + " has a problem", "bad"}
	}
	return part{"rows", some + " have a problem", "bad"}
}
