package source

import (
	"cmp"
	"strings"
	"time"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/columns"
	"github.com/imkit-import/imkit-import/source/internal/csvfile"
	"github.com/imkit-import/imkit-import/source/internal/expiry"
	"github.com/imkit-import/imkit-import/source/internal/rules"
	"github.com/imkit-import/imkit-import/source/internal/text"
)

// Options settles what the content leaves open. The zero value detects what can
// be detected and refuses to guess the rest. Each field is the command-line flag
// of the same name, and messages call it by the flag's name.
type Options struct {
	Format    string // "csv", "tsv", "json" or "jsonl"
	Delimiter string // one ASCII character, or "tab"
	Encoding  string // such as "big5"; a byte-order mark overrides it
	Timezone  string // for expiries without a zone: "Asia/Taipei" or "+08:00"
	DateOrder string // "dmy" or "mdy", used where no row proves the order
	Map       Columns
	Strict    bool // a warning makes its row invalid

	NoHeader bool   // the first line is a user; Map gives the columns by position
	Records  string // the path to the users in a JSON file that has several lists
	Sheet    string // the sheet to read, in a workbook that has several with users
	// Allow has codes, separated by commas or spaces. Each stays a warning, where Strict or
	// the rest of the file would make its row invalid. MISSING_TOKEN accepts a user without
	// a token, and MISSING_EXPIRY a token that never expires.
	Allow string

	// Partial means that the input lists only some users, and may list none.
	Partial bool

	// Exported, if not zero, is when the input's data was read from its source. It becomes
	// [Info.Modified], which a stream lacks otherwise. It has no flag.
	Exported time.Time
}

// Columns names a column for each field. In [Options], a name may also be a
// dotted path into JSON, "#3" for the third column of a CSV file, or "-" for none.
// A Token of "-" means that the file gives profiles only.
type Columns struct {
	ID, Nickname, AvatarURL, Token, Expires string
	// Active and Disabled say whether a user may log in. They are read only if
	// Options names them. See [Row.Inactive].
	Active, Disabled string
}

// settings is Options, parsed.
type settings struct {
	format         format
	delimiter      byte
	charset        *text.Charset
	noHeader       bool
	records, sheet string
	dateOrder      expiry.Order
	mapped         field.Texts
	rules          rules.Options
}

func (o Options) parse() (settings, error) {
	s := settings{
		noHeader: o.NoHeader,
		records:  o.Records,
		sheet:    o.Sheet,
		mapped:   o.Map.byField(),
		rules: rules.Options{
			Strict:       o.Strict,
			Allowed:      problem.ParseAllowed(o.Allow),
			Now:          time.Now(),
			HasActive:    o.Map.Active != "" && o.Map.Active != columns.None,
			ProfilesOnly: o.Map.Token == columns.None,

			DisabledNamesAnEnd: columns.NamesAnEnd(o.Map.Disabled),
		},
	}
	if s.rules.ProfilesOnly {
		s.mapped[field.Expiry] = columns.None
	}
	var err error
	if s.format, err = parseFormat(o.Format); err != nil {
		return s, err
	}
	if s.format == formatTSV {
		o.Delimiter = cmp.Or(o.Delimiter, "tab")
	}
	if s.delimiter, err = csvfile.ParseDelimiter(o.Delimiter); err != nil {
		return s, err
	}
	if s.charset, err = text.CharsetNamed(o.Encoding); err != nil {
		return s, err
	}
	if s.rules.Zone, err = parseTimezone(o.Timezone); err != nil {
		return s, err
	}
	s.dateOrder, err = parseDateOrder(o.DateOrder)
	return s, err
}

func (c Columns) byField() (names field.Texts) {
	converted := field.Columns(c)
	for _, f := range field.Mappable {
		names[f] = *f.Column(&converted)
	}
	return names
}

// parseTimezone returns nil if no zone is given.
func parseTimezone(name string) (*time.Location, error) {
	if name == "" {
		return nil, nil
	}
	zone := expiry.ZoneNamed(name)
	if zone == nil {
		return nil, problem.BadOption("--timezone", name, "use a name such as Asia/Taipei, or an offset such as +08:00")
	}
	return zone, nil
}

func parseDateOrder(name string) (expiry.Order, error) {
	switch strings.ToLower(name) {
	case "":
		return expiry.OrderUnknown, nil
	case "dmy":
		return expiry.DayFirst, nil
	case "mdy":
		return expiry.MonthFirst, nil
	}
	return expiry.OrderUnknown, problem.BadOption("--date-order", name, "use dmy or mdy")
}
