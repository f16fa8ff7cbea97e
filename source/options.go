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
// of the same name, and messages refer to it so.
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
	// Allow has codes, separated by commas. Each stays a warning, where Strict or
	// the rest of the file would make its row invalid.
	Allow string
}

// Columns names a column for each field. In [Options], a name may also be a
// dotted path into JSON, "#3" for the third column of a CSV file, or "-" for none.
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

func (o Options) settings() (s settings, err error) {
	s.rules = rules.Options{Strict: o.Strict, Now: time.Now()}
	for code := range strings.SplitSeq(o.Allow, ",") {
		s.rules.Allowed = append(s.rules.Allowed, strings.ToUpper(strings.TrimSpace(code)))
	}
	s.rules.HasActive = o.Map.Active != "" && o.Map.Active != columns.None
	s.noHeader, s.records, s.sheet = o.NoHeader, o.Records, o.Sheet
	s.mapped = field.Texts{
		field.ID: o.Map.ID, field.Nickname: o.Map.Nickname, field.Avatar: o.Map.AvatarURL,
		field.Token: o.Map.Token, field.Expiry: o.Map.Expires, field.Active: o.Map.Active, field.Disabled: o.Map.Disabled,
	}
	var known bool
	if s.format, known = formatNames[strings.ToLower(o.Format)]; !known {
		return s, problem.BadOption("--format", o.Format, "use csv, tsv, json or jsonl")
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
	if o.Timezone != "" {
		if s.rules.Zone = expiry.ZoneNamed(o.Timezone); s.rules.Zone == nil {
			return s, problem.BadOption("--timezone", o.Timezone, "use a name such as Asia/Taipei, or an offset such as +08:00")
		}
	}
	switch strings.ToLower(o.DateOrder) {
	case "":
	case "dmy":
		s.dateOrder = expiry.DayFirst
	case "mdy":
		s.dateOrder = expiry.MonthFirst
	default:
		return s, problem.BadOption("--date-order", o.DateOrder, "use dmy or mdy")
	}
	return s, nil
}
