package cli

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/imkit-import/imkit-import/internal/summary"
	"github.com/imkit-import/imkit-import/report"
)

// These keep the closing summary on one screen.
const (
	screenWidth    = 80
	maxCauses      = 12
	maxLineNumbers = 3
	maxQuotes      = 2
)

// causeLines gives each cause a line while there is room, and counts the rest.
func causeLines(problems, warnings []*summary.Group) (lines []string) {
	shownWarnings := min(len(warnings), max(maxCauses-len(problems), maxCauses/3))
	shownProblems := min(len(problems), maxCauses-shownWarnings)
	rows := causeRows(slices.Concat(problems[:shownProblems], warnings[:shownWarnings]))

	quotes := 0
	section := func(title string, groups []*summary.Group, rows []string) {
		if len(groups) > 0 {
			lines = append(lines, title)
		}
		for i, row := range rows {
			if lines = append(lines, row); groups[i].Status == report.Failed && quotes < maxQuotes {
				lines, quotes = append(lines, "      "+groups[i].Message), quotes+1
			}
		}
		if rest := groups[len(rows):]; len(rest) > 0 {
			count := 0
			for _, g := range rest {
				count += g.Count
			}
			lines = append(lines, fmt.Sprintf("  and %s in %s; --report x.html lists them all", summary.Number(count), summary.Plural(len(rest), "more kind")))
		}
	}
	section("Problems", problems, rows[:shownProblems])
	section("Warnings", warnings, rows[shownProblems:])
	return lines
}

// causeRows aligns the causes, with as many line numbers as the screen has room for.
func causeRows(groups []*summary.Group) (rows []string) {
	for numbers := maxLineNumbers; numbers > 0; numbers-- {
		var count, code, where int
		for _, g := range groups {
			count, code, where = max(count, len(summary.Number(g.Count))), max(code, len(g.Code)), max(where, len(firstLines(g, numbers)))
		}
		rows = nil
		for _, g := range groups {
			rows = append(rows, fmt.Sprintf("  %*s %-*s  %-*s  %s",
				count, summary.Number(g.Count), code, g.Code, where, firstLines(g, numbers), g.Explanation().Cure))
		}
		if !slices.ContainsFunc(rows, func(row string) bool { return len(row) > screenWidth }) {
			break
		}
	}
	return rows
}

func firstLines(g *summary.Group, most int) string {
	var numbers []string
	for _, line := range g.Lines[:min(len(g.Lines), most)] {
		numbers = append(numbers, strconv.Itoa(line))
	}
	switch list := strings.Join(numbers, ", "); {
	case numbers == nil:
		return ""
	case g.Count == 1:
		return "line " + list
	case g.Count == len(numbers):
		return "lines " + list
	default:
		return "lines " + list + ", ..."
	}
}
