package rules

import (
	"fmt"
	"strings"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/source/internal/survey"
)

// Habits are ways of writing that one cell cannot prove, but a whole column can.
// They change how a row is read, so the survey is repeated once they are known.
type Habits struct {
	activeHoldsDates bool
	// An apostrophe keeps a spreadsheet from changing a value. Some exporters put it
	// before every value, and others only before what would start a formula.
	markedAll, markedFormulas [field.Count]bool
}

// trait is something true of one cell, which the survey counts for each field.
type trait int

const (
	filled trait = iota
	marked
	markedFormula
	bareFormula
	quotedFormula // ="…"
	placeholder
	holdsDate
	holdsWord
)

func (t trait) of(f field.Field) int { return int(t)*int(field.Count) + int(f) }

// HabitsOf goes by the majority, so that one row typed by hand changes nothing.
func HabitsOf(file *survey.Survey) (h Habits) {
	count := func(t trait, f field.Field) int { return file.Traits[t.of(f)] }
	mostlyMarked := func(f field.Field) bool { return 2*count(marked, f) > count(filled, f) }
	h.activeHoldsDates = count(holdsDate, field.Active) > 0 && count(holdsWord, field.Active) == 0
	// Names such as 't Hart prove nothing, and neither does a single cell.
	proved := (mostlyMarked(field.ID) || mostlyMarked(field.Token)) &&
		count(marked, field.ID)+count(marked, field.Token)+count(marked, field.Nickname) > 1
	for f := range field.Count {
		h.markedAll[f] = proved && mostlyMarked(f)
		h.markedFormulas[f] = count(markedFormula, f) > count(bareFormula, f)
	}
	return h
}

// Undone says what was removed from the file's values.
func Undone(file *survey.Survey) (notes []string) {
	h := HabitsOf(file)
	for _, kind := range []struct {
		note    string
		applies func(field.Field) bool
	}{
		{"the apostrophe that the export put before values is removed from %s", func(f field.Field) bool { return h.markedAll[f] || h.markedFormulas[f] }},
		{`the ="…" that the export put around values is removed from %s`, func(f field.Field) bool { return file.Traits[quotedFormula.of(f)] > 0 }},
		{"placeholders such as null or [object Object] are read as empty in %s", func(f field.Field) bool { return file.Traits[placeholder.of(f)] > 0 }},
	} {
		var fields []string
		for f := range field.Count {
			if kind.applies(f) {
				fields = append(fields, f.String())
			}
		}
		if fields != nil {
			notes = append(notes, fmt.Sprintf(kind.note, strings.Join(fields, ", ")))
		}
	}
	return notes
}
