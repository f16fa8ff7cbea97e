package csvfile

import (
	"regexp"
	"strings"

	"github.com/imkit-import/imkit-import/source/internal/shape"
)

// clientLine matches what programs put around the rows.
var clientLine = regexp.MustCompile("^(" + strings.Join([]string{
	`\(\D{0,12}\d+ ?\D+\)`,                                  // (3 rows), in any language
	`\d+ rows? (in set|selected).*`,                         // MySQL, Oracle
	`\D{1,30}[:：] ?\d{4}-\d\d-\d\dT[\d:.]+[+-]\d\d:\d\d`,    // SSMS's "Completion time: …", in any language
	`(Time|Elapsed|Total execution time): [\d:.,]+( ms.*)?`, // psql, SQL*Plus, Azure Data Studio
	`COPY \d+|\\\.`, // psql
	`#TYPE .*`,      // PowerShell
	`(?i:sep=).?`,   // Excel
	`\x1a`,          // DOS
}, "|") + ")$")

var ruleCell = regexp.MustCompile(`^[-+=:| ]*$`)

// isFiller spots blank rows, rules of dashes and the remarks of SQL clients.
func isFiller(cells []string) bool {
	cells = cells[:namedCells(cells)]
	if len(cells) == 0 || len(cells) == 1 && clientLine.MatchString(shape.Trim(cells[0])) {
		return true
	}
	ruled := false
	for _, cell := range cells {
		if cell != "" && (shape.IsDigit(cell[0]) || shape.IsLetter(cell[0]) || !ruleCell.MatchString(cell)) {
			return false
		}
		ruled = ruled || strings.Contains(cell, "--") || strings.Contains(cell, "==")
	}
	return ruled
}
