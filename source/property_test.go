package source_test

import (
	"cmp"
	"encoding/csv"
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/simplifiedchinese"
	"pgregory.net/rapid"

	kit "github.com/imkit-import/imkit-import/internal/testkit"
	"github.com/imkit-import/imkit-import/source"
)

// The seed is fixed unless -rapid.seed gives another.
func init() { _ = flag.Set("rapid.seed", "20310630") }

func oneOf[T any](t *rapid.T, label string, choices ...T) T {
	return rapid.SampledFrom(choices).Draw(t, label)
}

func randomUsers(t *rapid.T) (users []source.Row) {
	text := rapid.StringOfN(rapid.RuneFrom([]rune(`ab1 ,;|"'\/=+-@#%{}[]<>陳ソ김é😀`)), 0, 12, -1).Filter(func(text string) bool {
		text = strings.TrimSpace(text) // an exporter's marks are added later
		return !strings.HasPrefix(text, "'") && !strings.HasPrefix(text, `="`)
	})
	for i := range rapid.IntRange(1, 8).Draw(t, "users") {
		users = append(users, source.Row{
			ID:        text.Draw(t, "id") + "#" + strconv.Itoa(i),
			Nickname:  strings.TrimSpace(text.Draw(t, "nickname")),
			AvatarURL: oneOf(t, "avatar", "", "https://example.com/a,b?c=d"),
			Token:     fmt.Sprintf("%s-token-%016d", text.Draw(t, "token"), i),
			Expires:   time.Unix(rapid.Int64Range(1e9, 7e9).Draw(t, "expiry"), 0).UTC(),
		})
		users[i].ID, users[i].Token = strings.TrimSpace(users[i].ID), strings.TrimSpace(users[i].Token)
	}
	return users
}

func spellExpiry(t *rapid.T, instant time.Time) string {
	local := instant.In(time.FixedZone("JST", 9*3600))
	return oneOf(t, "spelling",
		instant.Format(time.RFC3339), local.Format("2006-01-02 15:04:05-07"), local.Format(time.RFC1123), local.Format("2006年1月2日 15時04分05秒"),
		local.Format("Jan 2, 2006 3:04:05 PM"), fmt.Sprint(instant.Unix()), fmt.Sprint(instant.UnixMilli()))
}

// wrappers are how exporters keep a spreadsheet from changing a value.
var wrappers = map[string]func(string) string{
	"none":       func(value string) string { return value },
	"apostrophe": func(value string) string { return "'" + value },
	"formula":    func(value string) string { return `="` + swap(value, `"`, `""`) + `"` },
	"apostrophe before a formula": func(value string) string {
		if strings.IndexAny(value, "=+-@") == 0 {
			return "'" + value
		}
		return value
	},
}

func writeRandomly(t *rapid.T, users []source.Row) (file string, opts source.Options) {
	order := rapid.Permutation([]int{0, 1, 2, 3, 4}).Draw(t, "order")
	arrange := func(cells ...string) (arranged []string) {
		for _, i := range order {
			arranged = append(arranged, cells[i])
		}
		return arranged
	}
	table := [][]string{arrange(oneOf(t, "id", "_id", "User ID"), oneOf(t, "name", "nickname", "NAME"), "avatar_url", oneOf(t, "token", "token", "access-token"), "exp")}
	wrap := wrappers[oneOf(t, "wrapper", slices.Sorted(maps.Keys(wrappers))...)]
	for _, u := range users {
		avatar := cmp.Or(u.AvatarURL, oneOf(t, "no avatar", "", "NULL", "undefined", "[object Object]"))
		table = append(table, arrange(wrap(u.ID), wrap(u.Nickname), avatar, wrap(u.Token), spellExpiry(t, u.Expires)))
	}
	if rapid.Bool().Draw(t, "as CSV") {
		var out strings.Builder
		w := csv.NewWriter(&out)
		w.Comma = oneOf(t, "delimiter", ',', ';', '\t', '|')
		title := oneOf(t, "title", "", "Members\n\n")
		if opts.NoHeader = rapid.Bool().Draw(t, "no header"); opts.NoHeader {
			at := func(field int) string { return "#" + strconv.Itoa(slices.Index(order, field)+1) }
			title, table, opts.Map = "", table[1:], source.Columns{ID: at(0), Nickname: at(1), AvatarURL: at(2), Token: at(3), Expires: at(4)}
			opts.Format = "csv" // the first id may start with a bracket
		}
		kit.Must(t, w.WriteAll(table))
		file = title + out.String() + oneOf(t, "footer", "", "\n(3 rows)\n", "\n(1 row affected)\n\nCompletion time: 2031-01-02T03:04:05.6+08:00\n")
	} else {
		var objects []string
		indent := oneOf(t, "indent", "", "\n  ")
		for _, cells := range table[1:] {
			var members []string
			for i, cell := range cells {
				quoted, err := json.Marshal(cell)
				kit.Must(t, err)
				members = append(members, fmt.Sprintf("%s%q:%s", indent, table[0][i], quoted))
			}
			objects = append(objects, "{"+strings.Join(members, ",")+"}")
		}
		list := "[" + strings.Join(objects, ",\n") + "]"
		file = oneOf(t, "shape", list, strings.Join(objects, "\n"), `{"result":{"data":`+list+`}}`)
	}
	file = swap(file, "\n", oneOf(t, "line end", "\n", "\r\n", "\r"))
	file = oneOf(t, "encoding", file, "\ufeff"+file, encoded(utf16LE, file), encoded(utf16BE, file))
	if !strings.HasPrefix(file, "\ufeff") && file[0] < 0x80 && rapid.Bool().Draw(t, "as GB18030") {
		file, opts.Encoding = encoded(simplifiedchinese.GB18030, file), "gb18030"
	}
	opts.Timezone = "+09:00"
	return oneOf(t, "packing", file, gzipped(file)), opts
}

// survives checks a file's users, and then those of its rejects.
func survives(t *rapid.T, text string, opts source.Options, users []source.Row) {
	for range 2 {
		file, err := source.Read(t.Context(), "in", strings.NewReader(text), opts)
		kit.Must(t, err)
		var rows []source.Row
		text, rows = rejectAll(t, file, "why")
		kit.Equal(t, "rows", len(rows), len(users))
		for i, row := range rows {
			kit.Equal(t, "code", row.Code, "")
			kit.Equal(t, "fields", fieldsOf(row), fieldsOf(users[i]))
		}
		opts.Encoding = "" // rejects are UTF-8
	}
}

func TestRandomUsersSurviveRandomFormsAndRejects(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		users := randomUsers(t)
		text, opts := writeRandomly(t, users)
		survives(t, text, opts, users)
	})
}
