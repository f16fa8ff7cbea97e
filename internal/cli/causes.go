package cli

import (
	"fmt"
	"slices"

	"github.com/imkit-import/imkit-import/internal/summary"
	"github.com/imkit-import/imkit-import/report"
)

// These limits keep the closing summary on one screen.
const (
	maxCauses         = 12
	maxLineNumbers    = 3
	maxServerMessages = 2
	// placesForWarnings is how many of the causes stay free for warnings, however
	// many problems there are.
	placesForWarnings = 4
)

// causeLines returns the Problems and Warnings sections of the closing summary. A cause
// is a code that rows share. Each gets a line while there is space, and the rest are counted.
func causeLines(problems, warnings []*summary.Group, width int) []paragraph {
	linesForWarnings := max(maxCauses-len(problems), placesForWarnings)
	shownWarnings := min(len(warnings), linesForWarnings)
	shownProblems := min(len(problems), maxCauses-shownWarnings)

	// The two sections are cut from one table, so that their columns line up.
	table := causeTableThatFits(slices.Concat(problems[:shownProblems], warnings[:shownWarnings]), width)
	return slices.Concat(
		causeSection("Problems", problems, table[:shownProblems]),
		causeSection("Warnings", warnings, table[shownProblems:]),
	)
}

// causeSection puts a title above rows, which describe the first of groups. It adds the
// message of the first causes that failed, and counts the groups that have no row.
func causeSection(title string, groups []*summary.Group, rows []paragraph) []paragraph {
	if len(groups) == 0 {
		return nil
	}
	lines := []paragraph{{text: title}}
	messages := 0
	for i, row := range rows {
		lines = append(lines, row)
		if groups[i].Status == report.Failed && messages < maxServerMessages {
			lines = append(lines, paragraph{narrowIndent, groups[i].Message})
			messages++
		}
	}
	rest := groups[len(rows):]
	if len(rest) == 0 {
		return lines
	}
	count := 0
	for _, g := range rest {
		count += g.Count
	}
	more := fmt.Sprintf("and %s in %s; --report x.html lists them all", summary.Number(count), summary.Plural(len(rest), "more kind"))
	return append(lines, paragraph{"  ", more})
}

// causeTableThatFits shows as many line numbers as the screen has space for, and at least one.
func causeTableThatFits(groups []*summary.Group, width int) []paragraph {
	isTooWide := func(row paragraph) bool { return len(row.prefix+row.text) > width }
	for lineNumbers := maxLineNumbers; lineNumbers > 1; lineNumbers-- {
		rows := causeTable(groups, lineNumbers)
		if !slices.ContainsFunc(rows, isTooWide) {
			return rows
		}
	}
	return causeTable(groups, 1)
}

// causeTable returns a row for each group: its count, code, first lines and cure.
func causeTable(groups []*summary.Group, lineNumbers int) (rows []paragraph) {
	var countWidth, codeWidth, linesWidth int
	for _, g := range groups {
		countWidth = max(countWidth, len(summary.Number(g.Count)))
		codeWidth = max(codeWidth, len(g.Code))
		linesWidth = max(linesWidth, len(g.FirstLines(lineNumbers)))
	}
	for _, g := range groups {
		columns := fmt.Sprintf("  %*s %-*s  %-*s  ",
			countWidth, summary.Number(g.Count),
			codeWidth, g.Code,
			linesWidth, g.FirstLines(lineNumbers))
		rows = append(rows, paragraph{columns, g.Explanation().Cure})
	}
	return rows
}
