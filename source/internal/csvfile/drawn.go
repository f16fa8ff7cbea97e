package csvfile

import (
	"regexp"
	"slices"
	"unicode/utf8"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/expiry"
	"github.com/imkit-import/imkit-import/source/internal/record"
	"github.com/imkit-import/imkit-import/source/internal/shape"
)

// This file is about the tables that SQL clients draw for the screen. One with bars is
// read as CSV, as long as each user has one line.

const cureExportCSV = "export it in the tool's CSV mode, such as sqlite3 -csv -header DB QUERY, or psql --csv -c QUERY"

// ErrOneColumn refuses a file in which no column can be named, since it has only one.
var ErrOneColumn = problem.New("no line has more than one cell",
	"pass --delimiter with the character between the cells; if there is none, "+cureExportCSV)

// drawnLine matches a line of a table that no delimiter can split into users.
var drawnLine = regexp.MustCompile(`^(` +
	`[\x{2500}-\x{257F}]{3}` + // ┌─────┬───, the characters for boxes
	`|-+( +-+)+ *$` + // ---  ------, below columns that only spaces keep apart
	`|-\[ RECORD 1 \]|\*+ 1\. row \*+` + // psql and MySQL, with one line for each cell
	`)`)

// refuseDrawn is for a file whose columns were not found. It fails if no flag could help.
func refuseDrawn(lines []string) error {
	at := slices.IndexFunc(lines, func(line string) bool { return drawnLine.MatchString(record.TrimLineEnds(line)) })
	if at < 0 {
		return nil
	}
	return &problem.Error{Line: at + 1, Cause: "this is a table that was drawn for the screen", Cure: cureExportCSV}
}

// wrappedCellWidth is the width at which sqlite3 wraps a cell, with a space on each side.
const wrappedCellWidth = 1 + 60 + 1

// continuesRow reports whether a line of a table with bars contains only the rest of cells
// that were too long for the line above. Such a line has no expiry of its own. Its id is
// only spaces, unless the id was wrapped too.
func (l *Layout) continuesRow(cells []string, v *record.Values) bool {
	id := v.Field[field.ID]
	hasOnlySpaces := id != "" && shape.Trim(id) == ""
	if !hasOnlySpaces && slices.ContainsFunc(cells, isFilledAndNarrow) {
		return false
	}
	hasOwnExpiry := expiry.IsDate(l.cellOf(field.Expiry, cells)) || shape.IsJWT(l.cellOf(field.Token, cells))
	hasPartOfField := slices.ContainsFunc(v.Field[:], func(text string) bool { return shape.Trim(text) != "" })
	return hasPartOfField && !hasOwnExpiry
}

func isFilledAndNarrow(cell string) bool {
	return shape.Trim(cell) != "" && utf8.RuneCountInString(cell) != wrappedCellWidth
}

func errWrapped(line int) error {
	return &problem.Error{
		Line: line, Cause: "a cell goes on in this line: the tool that drew the table wrapped it, so it would be cut short",
		Cure: cureExportCSV,
	}
}
