package rules

import (
	"fmt"
	"strings"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/source/internal/survey"
)

// ColumnStyle is how the export wrote its columns, which one cell cannot show but a
// whole column can. It changes how a row is read, so the first pass is repeated once
// it is known.
type ColumnStyle struct {
	activeHasDates bool
	// disabledEndIsUsual means that more rows have the year 9999 there than have no mark.
	disabledEndIsUsual bool
	// An apostrophe keeps a spreadsheet from changing a value. Some exporters put it
	// before every value, and others only before what would start a formula.
	apostropheOnAll, apostropheOnFormulas [field.Count]bool
}

// StyleOf goes by the majority of cells, so that one row typed by hand changes nothing.
func StyleOf(cells *survey.CellCounts) ColumnStyle {
	var style ColumnStyle
	active := cells[field.Active]
	style.activeHasDates = active[survey.StatusDate] > 0 && active[survey.StatusWord] == 0
	disabled := cells[field.Disabled]
	style.disabledEndIsUsual = disabled[survey.EndOfTime] > disabled[survey.NotMarked]

	apostrophes := func(f field.Field) int { return cells[f][survey.Apostrophe] }
	mostHaveApostrophe := func(f field.Field) bool { return 2*apostrophes(f) > cells[f][survey.Filled] }
	// Names such as 't Hart prove nothing alone, and neither does a single cell.
	total := apostrophes(field.ID) + apostrophes(field.Token) + apostrophes(field.Nickname)
	exportAddsThem := (mostHaveApostrophe(field.ID) || mostHaveApostrophe(field.Token)) && total > 1
	for f := range field.Count {
		style.apostropheOnAll[f] = exportAddsThem && mostHaveApostrophe(f)
		style.apostropheOnFormulas[f] = cells[f][survey.ApostropheFormula] > cells[f][survey.BareFormula]
	}
	return style
}

// CleaningNotes tells the user what is removed from the file's values.
func CleaningNotes(cells *survey.CellCounts) (notes []string) {
	note := func(format string, applies func(field.Field) bool) {
		var names []string
		for f := range field.Count {
			if applies(f) {
				names = append(names, f.String())
			}
		}
		if len(names) > 0 {
			notes = append(notes, fmt.Sprintf(format, strings.Join(names, ", ")))
		}
	}
	style := StyleOf(cells)
	note("the apostrophe that the export put before values is removed from %s",
		func(f field.Field) bool { return style.apostropheOnAll[f] || style.apostropheOnFormulas[f] })
	note(`the ="…" that the export put around values is removed from %s`,
		func(f field.Field) bool { return cells[f][survey.QuotedFormula] > 0 })
	note("placeholders such as null or [object Object] are read as empty in %s",
		func(f field.Field) bool { return cells[f][survey.Placeholder] > 0 })
	return notes
}
