package source_test

import (
	"testing"

	kit "github.com/imkit-import/imkit-import/internal/testkit"
	"github.com/imkit-import/imkit-import/source"
)

var (
	positions = source.Columns{ID: "#1", Nickname: "#2", Token: "#3", Expires: "#4"}
	noHeader  = source.Options{NoHeader: true, Map: positions}
)

func TestFilesWithoutAHeader(t *testing.T) {
	stop := []string{":1:", "looks like a user", "--no-header"}
	checkForms(t, []form{
		{name: "with the flag", file: rowA + rowB, opts: noHeader, want: both, rows: "1 u1; 2 u2"},
		{name: "one row", file: rowA, opts: noHeader, want: onlyA},
		{name: "tabs, a blank line and a footer", file: swap("\n"+rowA+rowB, ",", "\t") + "(2 rows)\n", opts: noHeader, want: both, rows: "2 u1; 3 u2"},
		{name: "a last cell that only one row fills", file: swap(rowA, "\n", ",\n") + swap(rowB, "\n", ",x\n"), opts: noHeader, want: both},
		{
			name: "a broken first row", file: swap(rowA, "陳", "Lee,") + rowB, opts: noHeader,
			want: onlyB, rows: "1 u1 CELL_COUNT; 2 u2", unsure: 1, message: "other rows have 4 cells",
		},
		{name: "no positions", file: rowA, opts: source.Options{NoHeader: true}, refusal: []string{"no column for _id; the rows have 4 cells", "--map '_id=#1'"}},
		{name: "an unusual delimiter", file: swap(rowA, ",", "~"), opts: noHeader, refusal: []string{"--delimiter"}},
		{name: "with that hint", file: swap(rowA, ",", "~"), opts: source.Options{NoHeader: true, Map: positions, Delimiter: "~"}, want: onlyA},
		{name: "a header after all", file: clean, opts: noHeader, refusal: []string{":1:", "leave --no-header out"}},
		{name: "a header, by position", file: clean, opts: mapped(positions), want: both},
		{name: "the header of pandas", file: "0,1,2,3\n" + swap(rowA, "u1", "7"), opts: mapped(positions), want: kit.Users{"7": userA}},
		{name: "no flag at all", file: rowA + rowB, refusal: []string{"--no-header", "--map '_id=#1'"}},
		{name: "positions alone", file: rowA + rowB, opts: mapped(positions), refusal: stop},
		{name: "a first user with a short token", file: "ann,Ann,short,5096260800\n" + rowB, opts: mapped(positions), refusal: stop},
		{name: "a first user without a token", file: "ann,Ann,NULL,NULL\n" + rowB, opts: mapped(positions), refusal: stop},
		{name: "a first user with empty cells", file: "ann,Ann,,\n" + rowB, opts: mapped(positions), refusal: stop},
		{name: "a first user with a masked token", file: "u1,Ann,***,never\n" + rowB, opts: mapped(positions), refusal: stop},
	})
}

func TestRejectsWithoutAHeaderReadWithTheSameFlags(t *testing.T) {
	file, err := source.Open(t.Context(), kit.File(t, rowA+rowB), noHeader)
	kit.Must(t, err)
	rejects, _ := rejectAll(t, file, "why")
	kit.Equal(t, "rejects", rejects, "\ufeffimport_error,#1,#2,#3,#4\nwhy,"+rowA+"why,"+rowB)
	checkForms(t, []form{{name: "read back", file: rejects, opts: noHeader, want: both}})
}
