package source

import (
	"cmp"
	"strings"
	"time"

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
}

// Columns names a column for each field. In [Options], a name may also be a
// dotted path into JSON, "#3" for the third column of a CSV file, or "-" for none.
type Columns struct {
	ID, Nickname, AvatarURL, Token, Expires string
}

// settings is Options, parsed.
type settings struct {
	format    format
	delimiter byte
	charset   *text.Charset
	dateOrder expiry.Order
	mapped    columns.Texts
	rules     rules.Options
}

func (o Options) settings() (s settings, err error) {
	s.rules = rules.Options{Strict: o.Strict, Now: time.Now()}
	s.mapped = columns.Texts{
		columns.ID: o.Map.ID, columns.Nickname: o.Map.Nickname, columns.Avatar: o.Map.AvatarURL,
		columns.Token: o.Map.Token, columns.Expiry: o.Map.Expires,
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
