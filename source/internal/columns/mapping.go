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
	Index   [field.Count]int // each field's column, from 0, or -1 for none
	Name    field.Texts
	Notes   []string // choices that the user should see
	Ignored []string // the other columns, fit to print
	// IsRejects means that one of the columns is [Reason].
	IsRejects bool
	// Unread names a part of the file that may contain other users, if there is one.
	Unread string

	unreadColumns []string // the names of those that feed no field
}

// Unmapped gives no field a column.
func Unmapped() *Mapping {
	m := &Mapping{}
	for f := range m.Index {
		m.Index[f] = -1
	}
	return m
}

// candidates lists, for each field, the columns that could feed it. Here and below,
// mapped has the names that --map gives.
func candidates(header []string, mapped field.Texts) (found [field.Count][]int) {
	folded := make([]string, len(header))
	for i, name := range header {
		folded[i] = Fold(name)
		if f, usual := usualNames[folded[i]]; usual && goesByUsualName(f, mapped) {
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

// ProfilesOnly reports whether --map says that no token is to be sent.
func ProfilesOnly(mapped field.Texts) bool { return mapped[field.Token] == None }

// goesByUsualName is true for a column of tokens even if they are not to be sent. The
// checks need its cells, to keep them out of profiles and reports.
func goesByUsualName(f field.Field, mapped field.Texts) bool {
	return mapped[f] == "" || f == field.Token && ProfilesOnly(mapped)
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
	if len(loose) > 0 {
		return loose
	}
	return columnAt(name, header)
}

// columnAt returns the column at a position such as "#3", if there is one.
func columnAt(position string, header []string) []int {
	digits, isPosition := strings.CutPrefix(position, "#")
	number, err := strconv.Atoi(digits)
	if !isPosition || err != nil {
		return nil
	}
	// The column that a rejects file adds is not counted, so that the same flags read it.
	added := 0
	if len(header) > 0 && shape.Trim(header[0]) == Reason {
		added = 1
	}
	if number < 1 || number > len(header)-added {
		return nil
	}
	return []int{added + number - 1}
}

// CountKnown counts the fields that the header has a column for. Where no token is to be
// sent, an id is enough for hasIDAndToken.
func CountKnown(header []string, mapped field.Texts) (known int, hasIDAndToken bool) {
	found := candidates(header, mapped)
	for _, columns := range found {
		if len(columns) > 0 {
			known++
		}
	}
	hasToken := len(found[field.Token]) > 0 || ProfilesOnly(mapped)
	return known, len(found[field.ID]) > 0 && hasToken
}

// Map gives each field its column. An error quotes the header only if isHeader confirms
// that it is one, since a row would contain a token.
func Map(header []string, mapped field.Texts, isHeader func() bool) (*Mapping, error) {
	m := Unmapped()
	found := candidates(header, mapped)
	tokenColumns := found[field.Token]
	if ProfilesOnly(mapped) && len(tokenColumns) > 1 {
		found[field.Token] = tokenColumns[:1] // none is sent, so the user need not choose
	}
	for f := range field.Count {
		if len(found[f]) == 0 {
			if isRequired(f, mapped) {
				return nil, errNoColumn(f, mapped[f], header, isHeader())
			}
			continue
		}
		chosen, err := m.choose(f, found[f], header)
		if err != nil {
			return nil, err
		}
		m.Index[f] = chosen
		m.Name[f] = shape.Trim(header[chosen])
	}
	if err := m.checkSharedColumns(mapped, tokenColumns); err != nil {
		return nil, err
	}
	m.noteIgnored(header, mapped)
	if err := m.checkTokenTable(mapped); err != nil {
		return nil, err
	}
	return m, nil
}

func isRequired(f field.Field, mapped field.Texts) bool {
	askedFor := mapped[f] != "" && mapped[f] != None
	return askedFor || f == field.ID || f == field.Token && !ProfilesOnly(mapped)
}

// checkSharedColumns refuses a column that feeds two fields, where that would do harm.
func (m *Mapping) checkSharedColumns(mapped field.Texts, tokenColumns []int) error {
	if !ProfilesOnly(mapped) {
		tokenColumns = []int{m.Index[field.Token]}
	}
	for f := range field.Count {
		if f != field.Token && slices.Contains(tokenColumns, m.Index[f]) {
			return &problem.Error{
				Cause: fmt.Sprintf("one column would be both token and %s, which would publish the tokens", f),
				Cure:  fmt.Sprintf("pass --map %s=COLUMN with another column", f),
			}
		}
	}
	if m.Index[field.Active] >= 0 && m.Index[field.Active] == m.Index[field.Disabled] {
		return &problem.Error{
			Cause: "one column would be both active and disabled, which would make every user inactive",
			Cure:  "pass only one of --map active and --map disabled",
		}
	}
	return nil
}

// choose picks one of the columns that could feed f. Of several, it takes the one with
// the field's own name, and notes that.
func (m *Mapping) choose(f field.Field, columns []int, header []string) (int, error) {
	if len(columns) == 1 {
		return columns[0], nil
	}
	var own, others []int
	for _, i := range columns {
		if Fold(header[i]) == Fold(f.String()) {
			own = append(own, i)
		} else {
			others = append(others, i)
		}
	}
	if len(own) != 1 {
		return 0, &problem.Error{
			Cause: fmt.Sprintf("more than one column could be %s: %s", f, listColumns(header, columns)),
			Cure:  fmt.Sprintf("choose with --map %s=COLUMN; in CSV, '%s=#%d' goes by position", f, f, columns[0]+1),
		}
	}
	m.Notes = append(m.Notes, fmt.Sprintf("%s is read from %s, not %s; to change that, pass --map %s=COLUMN",
		f, listColumns(header, own), listColumns(header, others), f))
	return own[0], nil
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
	cure := fmt.Sprintf("name it with --map %s=COLUMN (in CSV, also a position such as '#2'; in nested JSON, a path such as auth.jwt)", f)
	if f == field.Token {
		cure += "; to import profiles without tokens, pass --map token=-"
	}
	return &problem.Error{Cause: cause + "; the columns are " + listColumns(header, named), Cure: cure}
}

func listColumns(header []string, columns []int) string {
	var names []string
	for _, i := range columns {
		names = append(names, `"`+Printable(header[i])+`"`)
	}
	return problem.FirstFew(names, 12)
}
