package columns

import (
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/expiry"
	"github.com/imkit-import/imkit-import/source/internal/shape"
)

// This file looks at what the unread columns contain. A table of tokens has its users and
// its lifetimes in columns that no list of names can foresee.

// Sample has, by folded name, the filled cells of each column in the file's first rows.
type Sample map[string][]string

// Add takes one cell of the named column.
func (s Sample) Add(column, cell string) {
	cell = shape.Trim(cell)
	if cell != "" && !strings.EqualFold(cell, "NULL") && cell != `\N` {
		s[Fold(column)] = append(s[Fold(column)], cell)
	}
}

// all reports whether the column has cells, and each of them passes the test.
func (s Sample) all(column string, test func(string) bool) bool {
	cells := s[Fold(column)]
	fails := func(cell string) bool { return !test(cell) }
	return len(cells) > 0 && !slices.ContainsFunc(cells, fails)
}

// These match the folded names of columns that say whose a token is.
var (
	surelyOwner = regexp.MustCompile(`^(tokenable|authenticatable|resourceowner|tokenowner)id$`)
	maybeOwner  = regexp.MustCompile(`^(owner|member|account|customer|person|authuser|appuser)(id|uuid|no)$|^(user|owner)(uuid|fk)?$`)
)

// idMayNumberTokens reports whether the id is read only because its column is called id.
func (m *Mapping) idMayNumberTokens(mapped field.Texts) bool {
	id := Fold(m.Name[field.ID])
	return mapped[field.ID] == "" && (id == "id" || id == "_id")
}

// checkTokenTable refuses a file whose header makes it clear that it is a table of tokens.
func (m *Mapping) checkTokenTable(mapped field.Texts) error {
	at := slices.IndexFunc(m.unreadColumns, func(name string) bool { return surelyOwner.MatchString(Fold(name)) })
	if at < 0 || !m.idMayNumberTokens(mapped) {
		return nil
	}
	owner := Printable(m.unreadColumns[at])
	return problem.New(
		fmt.Sprintf("this looks like a table of tokens: %q numbers the tokens, and %q their users", m.Name[field.ID], owner),
		fmt.Sprintf("pass %s. Many such tables store only a hash of each token, and nobody can log in with that", mapFlag(field.ID, owner)))
}

// OwnerNote lists the unread columns that could be the user, if the file may be a table
// of tokens. Otherwise it returns "".
func (m *Mapping) OwnerNote(mapped field.Texts, sample Sample) string {
	if !m.idMayNumberTokens(mapped) {
		return ""
	}
	hasProfile := slices.ContainsFunc(field.ProfileFields, func(f field.Field) bool { return m.Index[f] >= 0 })
	mayBeTokenTable := !hasProfile && !ProfilesOnly(mapped)
	var flags []string
	for _, name := range m.unreadColumns {
		if maybeOwner.MatchString(Fold(name)) || mayBeTokenTable && m.containsIDs(name, sample) {
			flags = append(flags, mapFlag(field.ID, Printable(name)))
		}
	}
	if flags == nil {
		return ""
	}
	id := m.Name[field.ID]
	return fmt.Sprintf("each token will log in as the user in %q. If that column only numbers the rows, that is someone else: pass %s. If it is the user, %s ends this note",
		id, strings.Join(flags, " or "), mapFlag(field.ID, id))
}

// containsIDs reports whether a column is as full as the id's, varies more than a flag does,
// and has only cells that could be ids.
func (m *Mapping) containsIDs(column string, sample Sample) bool {
	cells, rows := sample[Fold(column)], len(sample[Fold(m.Name[field.ID])])
	different := len(slices.Compact(slices.Sorted(slices.Values(cells))))
	isMostlyFilled := 2*len(cells) > rows
	isFlag := different <= 2 && 2*different < rows
	isOtherValue := m.containsOtherTokens(column, sample) || sample.all(column, isTime)
	return isMostlyFilled && !isFlag && !isOtherValue && sample.all(column, mayBeID)
}

// containsOtherTokens spots a column such as refresh_token. UUIDs may be ids, even if the tokens are UUIDs too.
func (m *Mapping) containsOtherTokens(column string, sample Sample) bool {
	tokens := sample[Fold(m.Name[field.Token])]
	isLikeTokens := func(cell string) bool { return len(tokens) > 0 && len(cell) == len(tokens[0]) && LooksLikeData(cell) }
	return sample.all(column, isLikeTokens) && !sample.all(column, uuid.MatchString)
}

var uuid = regexp.MustCompile(`^[[:xdigit:]]{8}(-[[:xdigit:]]{4}){3}-[[:xdigit:]]{12}$`)

// isTime leaves out counts of microseconds and less, since many ids are that long.
func isTime(cell string) bool {
	const digitsOfMilliseconds = 13
	isLongNumber := shape.AllDigits(cell) && len(cell) > digitsOfMilliseconds
	return expiry.IsDate(cell) && !isLongNumber
}

func mayBeID(cell string) bool {
	_, err := netip.ParseAddr(cell)
	isAddress := err == nil || shape.IsWebURL(cell)
	return !isAddress && !shape.IsJWT(cell) && !strings.ContainsAny(cell, ` "`)
}

var lifetimeName = regexp.MustCompile(`expir|^ttl|ttl$|lifetime|maxage`)

// Lifetime returns an unread column that says how long each token lasts, if nothing else
// gives an expiry. Such a column has whole numbers, and either its name says so or they are
// the seconds of whole minutes.
func (m *Mapping) Lifetime(sample Sample) (shown string) {
	if m.Index[field.Expiry] >= 0 || sample.all(m.Name[field.Token], shape.IsJWT) {
		return ""
	}
	for _, name := range m.unreadColumns {
		isLifetime := func(cell string) bool {
			seconds, _ := strconv.Atoi(cell)
			return seconds > 0 && !isTime(cell) && (seconds%60 == 0 || lifetimeName.MatchString(Fold(name)))
		}
		if sample.all(name, isLifetime) {
			return Printable(name)
		}
	}
	return ""
}
