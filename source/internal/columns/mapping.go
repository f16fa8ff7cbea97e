package columns

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/shape"
)

// None is the mapped name that leaves a field without a column.
const None = "-"

// ByPosition ends a hint for a file without a header.
const ByPosition = "give each column by its position, as in --map '_id=#1' --map 'token=#2' --map 'expirationDate=#3'"

// Mapping says which column feeds which field.
type Mapping struct {
	Index   [field.Count]int // -1 for none
	Name    field.Texts
	Notes   []string
	Ignored []string // the other columns, fit to print
}

// Unmapped gives no field a column.
func Unmapped() *Mapping {
	m := &Mapping{}
	for f := range m.Index {
		m.Index[f] = -1
	}
	return m
}

// candidates lists, for each field, the columns that could feed it.
func candidates(header []string, mapped field.Texts) (found [field.Count][]int) {
	folded := make([]string, len(header))
	for i, name := range header {
		folded[i] = Fold(name)
		if f, usual := usualNames[folded[i]]; usual && mapped[f] == "" {
			found[f] = append(found[f], i)
		}
	}
	for f, name := range mapped {
		if name != "" && name != None {
			found[f] = columnsNamed(name, header, folded)
		}
	}
	return found
}

// columnsNamed tries the exact name, then the folded one, then a position.
func columnsNamed(name string, header, folded []string) []int {
	var exact, loose []int
	foldedName := Fold(name)
	for i := range header {
		if shape.Trim(header[i]) == name {
			exact = append(exact, i)
		} else if folded[i] == foldedName {
			loose = append(loose, i)
		}
	}
	if len(exact) > 0 {
		return exact
	}
	if digits, ok := strings.CutPrefix(name, "#"); ok && len(loose) == 0 {
		first := 0
		if len(header) > 0 && shape.Trim(header[0]) == Reason {
			first = 1 // a rejects file reads with the flags of its input
		}
		if n, err := strconv.Atoi(digits); err == nil && n >= 1 && n <= len(header)-first {
			return []int{first + n - 1}
		}
	}
	return loose
}

// CountKnown counts the fields that have a column; whole means id and token do.
func CountKnown(header []string, mapped field.Texts) (known int, whole bool) {
	found := candidates(header, mapped)
	for _, columns := range found {
		known += min(len(columns), 1)
	}
	return known, len(found[field.ID]) > 0 && len(found[field.Token]) > 0
}

// Map gives each field its column. It prints the header in an error only
// if isHeader vouches for it.
func Map(header []string, mapped field.Texts, isHeader func() bool) (*Mapping, error) {
	m, found := Unmapped(), candidates(header, mapped)
	for f := range field.Count {
		required := f == field.ID || f == field.Token || mapped[f] != "" && mapped[f] != None
		if len(found[f]) == 0 {
			if required {
				return nil, errNoColumn(f, mapped[f], header, isHeader())
			}
			continue
		}
		chosen, err := m.choose(f, found[f], header)
		if err != nil {
			return nil, err
		}
		m.Index[f], m.Name[f] = chosen, shape.Trim(header[chosen])
	}
	for f := range field.Count {
		if f != field.Token && m.Index[f] == m.Index[field.Token] {
			return nil, &problem.Error{
				Cause: fmt.Sprintf("one column would be both token and %s, which would publish the tokens", f),
				Cure:  fmt.Sprintf("pass --map %s=COLUMN with another column", f),
			}
		}
	}
	if m.Index[field.Active] >= 0 && m.Index[field.Active] == m.Index[field.Disabled] {
		return nil, problem.New("one column would be both active and disabled, which would make every user inactive", "pass only one of --map active and --map disabled")
	}
	if err := m.checkOwner(header, mapped); err != nil {
		return nil, err
	}
	m.noteIgnored(header, mapped)
	return m, nil
}

func (m *Mapping) choose(f field.Field, columns []int, header []string) (int, error) {
	if len(columns) == 1 {
		return columns[0], nil
	}
	isOwn := func(i int) bool { return Fold(header[i]) == Fold(f.String()) }
	others := slices.DeleteFunc(slices.Clone(columns), isOwn)
	if len(others) != len(columns)-1 {
		return 0, &problem.Error{
			Cause: fmt.Sprintf("more than one column could be %s: %s", f, listColumns(header, columns)),
			Cure:  fmt.Sprintf("choose with --map %s=COLUMN; in CSV, '%s=#%d' goes by position", f, f, columns[0]+1),
		}
	}
	own := columns[slices.IndexFunc(columns, isOwn)]
	m.Notes = append(m.Notes, fmt.Sprintf("%s is read from %s, not %s; to change that, pass --map %s=COLUMN",
		f, listColumns(header, []int{own}), listColumns(header, others), f))
	return own, nil
}

func errNoColumn(f field.Field, mapped string, header []string, isHeader bool) error {
	if !isHeader {
		return &problem.Error{
			Cause: "no header row was found, so there is no column for " + f.String(),
			Cure:  "put a line such as _id,nickname,avatarUrl,token,expirationDate above the rows, or pass --no-header and " + ByPosition,
		}
	}
	cause := "there is no column for " + f.String()
	if mapped != "" {
		cause = fmt.Sprintf("there is no column %q for %s", mapped, f)
	}
	var named []int
	for i, name := range header {
		if shape.Trim(name) != "" {
			named = append(named, i)
		}
	}
	if len(named) == 0 {
		return &problem.Error{Cause: cause + "; no record is an object with keys", Cure: "write each user as a JSON object"}
	}
	return &problem.Error{
		Cause: cause + "; the columns are " + listColumns(header, named),
		Cure:  fmt.Sprintf("name it with --map %s=COLUMN (in nested JSON, a path such as auth.jwt)", f),
	}
}

func listColumns(header []string, columns []int) string {
	const most = 12
	var names []string
	for _, i := range columns[:min(len(columns), most)] {
		names = append(names, `"`+Printable(header[i])+`"`)
	}
	if len(columns) > most {
		names = append(names, fmt.Sprintf("and %d more", len(columns)-most))
	}
	return strings.Join(names, ", ")
}
