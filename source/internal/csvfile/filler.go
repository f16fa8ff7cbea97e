package csvfile

import (
	"regexp"
	"strings"

	"github.com/imkit-import/imkit-import/source/internal/shape"
)

// remarkLine matches the lines that exporting programs put above or below the rows.
var remarkLine = regexp.MustCompile("^(" + strings.Join([]string{
	`\(\D{0,12}\d+ ?\D+\)`,                                  // (3 rows), in any language
	`\d+ rows? (in set|selected).*`,                         // MySQL, Oracle
	`\D{1,30}[:：] ?\d{4}-\d\d-\d\dT[\d:.]+[+-]\d\d:\d\d`,    // SSMS's "Completion time: …", in any language
	`(Time|Elapsed|Total execution time): [\d:.,]+( ms.*)?`, // psql, SQL*Plus, Azure Data Studio
	`COPY \d+|\\\.`, // psql
	`#TYPE .*`,      // PowerShell
	`(?i:sep=).?`,   // Excel
	`\x1a`,          // DOS
}, "|") + ")$")

// isFiller reports whether a row contains no user: it is blank, a remark or a divider.
func isFiller(cells []string) bool {
	cells = trimBlankEnd(cells)
	if len(cells) == 0 {
		return true
	}
	isRemark := len(cells) == 1 && remarkLine.MatchString(shape.Trim(cells[0]))
	return isRemark || isDivider(cells)
}

// isDivider reports whether a row only draws a line, such as ----+---- below a header.
func isDivider(cells []string) bool {
	hasLine := false
	for _, cell := range cells {
		if strings.TrimLeft(cell, "-+=:| ") != "" {
			return false
		}
		hasLine = hasLine || strings.Contains(cell, "--") || strings.Contains(cell, "==")
	}
	return hasLine
}

// trimBlankEnd drops the blank cells at the end of a row.
func trimBlankEnd(cells []string) []string {
	for len(cells) > 0 && shape.Trim(cells[len(cells)-1]) == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}
