package cli

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/imkit-import/imkit-import/source"
)

func (f *flags) defineInput(set *pflag.FlagSet) {
	set.StringArrayVar(&f.maps, "map", nil, "`field=column`, such as _id=member_no; repeatable")
	set.BoolVar(&f.read.NoHeader, "no-header", false, "the first line is a user; --map gives positions, as in '_id=#1'")
	set.StringVar(&f.read.Records, "records", "", "the `PATH` to the users in JSON that has several lists")
	set.StringVar(&f.read.Sheet, "sheet", "", "the `NAME` of the workbook's sheet that has the users")
	set.StringVar(&f.read.Format, "format", "", "`csv|tsv|json|jsonl` (default: by content)")
	set.StringVar(&f.read.Delimiter, "delimiter", "", "the `CHAR` between cells, or tab (default: by content)")
	set.StringVar(&f.read.Encoding, "encoding", "", "the encoding's `NAME`, such as big5, shift_jis or euc-kr")
	set.StringVar(&f.read.Timezone, "timezone", "", "the `ZONE` of expiries that have none (default UTC)")
	set.StringVar(&f.read.DateOrder, "date-order", "", "`dmy|mdy`, for dates such as 03/04/2031")
	set.BoolVar(&f.read.Strict, "strict", false, "make a row with a warning invalid")
}

func offerInputValues(cmd *cobra.Command) {
	offer(cmd, "format", "csv", "tsv", "json", "jsonl")
	offer(cmd, "delimiter", "comma", "semicolon", "tab", "bar")
	offer(cmd, "encoding", "big5", "shift_jis", "gbk", "euc-kr", "windows-1252", "utf-8")
	offer(cmd, "timezone", "Asia/Taipei", "Asia/Tokyo", "Asia/Seoul", "UTC")
	offer(cmd, "date-order", "dmy", "mdy")
}

func (f *flags) readOptions() (source.Options, error) {
	opts := f.read
	for _, pair := range f.maps {
		_, column, _ := strings.Cut(pair, "=")
		field := fieldOf(&opts.Map, pair)
		if column = strings.TrimSpace(column); field == nil || *field != "" || column == "" {
			return opts, badFlag("--map", pair, "write field=column, once for each field: _id, nickname, avatarUrl, token, expirationDate, active or disabled")
		}
		*field = column
	}
	return opts, nil
}

// fieldOf returns the field that a value of --map is about, or nil.
func fieldOf(columns *source.Columns, pair string) *string {
	switch name, _, _ := strings.Cut(pair, "="); strings.ToLower(strings.TrimSpace(name)) {
	case "_id", "id":
		return &columns.ID
	case "nickname":
		return &columns.Nickname
	case "avatarurl", "avatar":
		return &columns.AvatarURL
	case "token":
		return &columns.Token
	case "expirationdate", "expiry":
		return &columns.Expires
	case "active":
		return &columns.Active
	case "disabled":
		return &columns.Disabled
	}
	return nil
}

func mapsSameField(pairs []string, pair string) bool {
	var columns source.Columns
	return slices.ContainsFunc(pairs, func(other string) bool { return fieldOf(&columns, other) == fieldOf(&columns, pair) })
}
