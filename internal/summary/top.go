package summary

import (
	"slices"
	"strings"

	"github.com/imkit-import/imkit-import/importer"
	"github.com/imkit-import/imkit-import/report"
)

// top is the first card of the page.
type top struct {
	Title, Tone string
	// Parts has the most important first. Its heading is the page's headline.
	Parts []part
	// These are the run's error and hint, in pieces.
	Causes, Details, Steps []string
}

// part is a heading, and the kind of content that page.html puts under it.
type part struct{ Kind, Heading, Tone string }

func (r *Run) top() top {
	var t top
	rows, effects := r.rowsPart(), r.EffectCounts()
	t.Title, t.Tone = rows.Heading, rows.Tone
	if effects != nil {
		t.Title = strings.Join(effects, ", ")
		if t.Tone == "good" {
			t.Tone = "info" // Only the reader can tell whether the effects are good.
		}
		t.Parts = append(t.Parts, part{"effects", r.effectsHeading(), "plain"})
	}
	if !r.RowsWereRefused() || len(r.Problems()) > 0 {
		t.Parts = append(t.Parts, rows)
	}
	if r.Error != "" {
		t.Title, t.Tone = "The run did not complete", "bad"
		if r.Refused {
			t.Title = "Refused: " + nothingWritten
		}
		t.Parts = slices.Insert(t.Parts, 0, part{"error", t.Title, t.Tone})
		t.Causes, t.Details = r.causes()
		t.Steps = r.steps()
	}
	return t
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
	problems := 0
	for _, group := range r.Problems() {
		problems += group.Count
	}
	warned := listedCount(r.Tally.Warnings())
	some := Number(problems) + " of " + rows
	switch {
	case problems == 0 && r.Error != "":
		return part{"rows", "The file has " + rows, "plain"}
	case problems == 0 && warned == 0:
		return part{"rows", rows + " " + done + ", with no problems", "good"}
	case problems == 0:
		return part{"rows", rows + " " + done + ", " + Number(warned) + " with a warning", "warn"}
	case !r.Refused && r.Tally.Count(report.NotAttempted) > 0: // Such a row has no fault of its own.
		return part{"rows", some + " not " + done, "bad"}
	case problems == 1:
		return part{"rows", some + " has a problem", "bad"}
	}
	return part{"rows", some + " have a problem", "bad"}
}

const nothingWritten = "nothing was written"

// causes splits the error into its first line and the others. The first line of a refusal
// has a clause for each guard, and ends with what the headline already says.
func (r *Run) causes() (causes, details []string) {
	lines := strings.Split(r.Error, "\n")
	if !r.Refused {
		return lines[:1], lines[1:]
	}
	guards := strings.TrimSuffix(lines[0], "; "+nothingWritten)
	return strings.Split(guards, "; "), lines[1:]
}

// steps returns the lines of the hint. The reader of a plan's page need not ask for one.
func (r *Run) steps() (steps []string) {
	for step := range strings.Lines(r.Hint) {
		if r.Refused && r.Options.Mode == importer.Plan && strings.Contains(step, "--plan") {
			step = "read the rest of this plan"
		}
		steps = append(steps, strings.TrimSpace(step))
	}
	return steps
}
