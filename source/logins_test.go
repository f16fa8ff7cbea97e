package source_test

import (
	"bytes"
	"fmt"
	"strings"
	"testing"
	"time"

	kit "github.com/imkit-import/imkit-import/internal/testkit"
	"github.com/imkit-import/imkit-import/internal/testkit/xlsx"
	"github.com/imkit-import/imkit-import/source"
)

// logins reads text and gives each row as "id nickname code token year warnings", joined by "; ".
func logins(t *testing.T, text string, opts source.Options) string {
	t.Helper()
	file, err := source.Open(t.Context(), kit.File(t, text), opts)
	if err != nil {
		return kit.WithHint(err)
	}
	var rows []string
	for _, row := range readAll(t, file) {
		words := []string{row.ID, row.Nickname, row.Code, row.Token}
		if !row.Expires.IsZero() {
			words = append(words, row.Expires.Format("2006"))
		}
		rows = append(rows, strings.Join(strings.Fields(strings.Join(append(words, row.Warnings...), " ")), " "))
	}
	return strings.Join(rows, "; ")
}

const loginB = "u2 Bo " + tokenB + " 2131"

func TestUsersWithoutAToken(t *testing.T) {
	t.Parallel()
	opts := source.Options{Allow: "missing_token", Strict: true}
	for row, want := range map[string]string{
		"u1,Al,,":                   "u1 Al",
		"u1,Al,NULL,NULL":           "u1 Al",
		`u1,Al,\N,never`:            "u1 Al",
		"u1,Al,None,2001-01-01":     "u1 Al",
		"u1,Al,,03/04/2031":         "u1 Al",
		"u1,Al,,\nu3,Cy,,":          "u1 Al; u3 Cy",
		"u1,Al,,\nu1,Al,null,x":     "u1 Al; u1 Al DUPLICATE_ROW",
		"u1,???,,":                  "u1 ??? GARBLED_NICKNAME GARBLED_NICKNAME",
		"u1,Al,********," + date:    "u1 DAMAGED_TOKEN",
		"u1,Al,[REDACTED]," + date:  "u1 DAMAGED_TOKEN",
		"u1,Al,[object Object],":    "u1 DAMAGED_TOKEN",
		"u1,Al,#N/A,":               "u1 DAMAGED_TOKEN",
		"u1,Al":                     "u1 CELL_COUNT",
		"u1,Al,":                    "u1 CELL_COUNT",
		"u1,Al,," + tokenA:          "u1 MIXED_COLUMNS",
		"u1," + tokenA + ",,":       "u1 MIXED_COLUMNS",
		tokenA + ",Al,,":            "MIXED_COLUMNS",
		tokenA + "x," + date + ",,": "MIXED_COLUMNS",
	} {
		kit.Equal(t, row, logins(t, header+rowB+row, opts), loginB+"; "+want)
	}
	kit.Equal(t, "JSON", logins(t, objectB+`{"_id":"u1","token":null}{"_id":"u3"}`, opts), loginB+"; u1; u3")
	kit.Equal(t, "JSON rejects", logins(t, `{"import_error":"x","_id":"u3"}`, opts), "u3")
	kit.Equal(t, "proves no date order", logins(t, header+"u1,,,30/06/2031\n"+swap(rowB, date, "03/04/2031"), source.Options{Allow: "MISSING_TOKEN", DateOrder: "mdy", Timezone: "UTC"}),
		"u1; "+swap(loginB, "2131", "2031"))
}

func TestHintsNameTheFlagOnlyWhereItHelps(t *testing.T) {
	t.Parallel()
	file, err := source.Open(t.Context(), kit.File(t, header+"u1,,,\nu2,,"+tokenB+",\nu3,,****,"), source.Options{})
	kit.Must(t, err)
	var advice []string
	for _, row := range readAll(t, file) {
		_, flag, _ := strings.Cut(row.Message, "--allow ")
		advice = append(advice, row.Code+":"+flag)
	}
	kit.Equal(t, "advice", strings.Join(advice, " "), "MISSING_TOKEN:MISSING_TOKEN MISSING_EXPIRY:MISSING_EXPIRY MISSING_TOKEN:")
	_, err = source.Open(t.Context(), kit.File(t, "id,name\nu1,Al"), source.Options{})
	kit.Says(t, err, "--map token=-")
}

func TestTokensThatNeverExpire(t *testing.T) {
	never := kit.Users{"u1": {Nickname: "陳大文", Token: tokenA, Expires: time.Date(9999, 12, 31, 0, 0, 0, 0, time.UTC)}}
	opts := source.Options{Allow: "MISSING_EXPIRY", Strict: true, Timezone: "Asia/Taipei"}
	jwt := kit.JWT(`{"exp":5096260800}`)
	checkForms(t, []form{
		{name: "an empty cell", file: header + swap(rowA, date, ""), opts: opts, want: never, rows: "2 u1"},
		{name: "NULL", file: header + swap(rowA, date, "NULL"), opts: opts, want: never, rows: "2 u1"},
		{name: "no column", file: "id,name,token\nu1,陳大文," + tokenA, opts: opts, want: never, rows: "2 u1"},
		{name: "a cell wins", file: clean, opts: opts, want: both},
		{name: "the JWT wins", file: "id,token\nu1," + jwt, opts: opts, want: kit.Users{"u1": {Token: jwt, Expires: kit.Expires}}},
		{name: "a JWT that expired long ago", file: "id,token\nu1," + kit.JWT(`{"exp":1}`), opts: opts, rows: "2 u1 BAD_EXPIRY"},
		{name: "an expiry that was not printed", file: header + swap(rowA, date, "[object Object]"), opts: opts, rows: "2 u1 BAD_EXPIRY"},
		{name: "no date", file: header + swap(rowA, date, "soon"), opts: opts, rows: "2 u1 BAD_EXPIRY"},
	})
}

func TestProfilesOnly(t *testing.T) {
	t.Parallel()
	const (
		al, bo   = `{"id":"u1","name":"Al"}`, `{"id":"u2","name":"Bo"}`
		profiles = "u1 Al; u2 Bo"
	)
	opts := source.Options{Map: source.Columns{Token: "-"}, Strict: true}
	for text, want := range map[string]string{
		"Members\nid;name\nu1;Al\nu2;Bo":                       profiles,
		"id\nu1\nu2":                                           "u1; u2",
		"id,name,exp\nu1,Al,03/04/2031":                        "u1 Al",
		"id,name,token,access_token\nu1,Al,x,\nu2,Bo,x,****":   profiles,
		header + rowB + swap(rowA, "u1", tokenA, tokenA, "u1"): "u2 Bo; MIXED_COLUMNS",
		header + swap(rowB, "Bo", tokenB):                      "u2 MIXED_COLUMNS",
		"id,name\nu1," + kit.JWT(`{}`):                         "u1 MIXED_COLUMNS",
		al:                                                     "u1 Al",
		al + "\n" + bo:                                         profiles,
		"[" + al + "]":                                         "u1 Al",
		`{"id":"u1","token":{"a":1,"b":2}}`:                    "u1",
		`{"u1":{"name":"Al"},"u2":{"name":"Bo"}}`:              profiles,
		`{"id":"export-7","users":[` + al + "," + bo + `]}`:    profiles,
		`{"id":1,"data":[` + al + "]}\n" + `{"id":2,"data":[` + bo + "]}": profiles,
		`{"meta":{"name":"x"},"members":[` + al + "," + bo + `]}`:         profiles,
		`[{"id":"u1","roles":[{"id":"r1"},{"id":"r2"}]}]`:                 "u1",
	} {
		kit.Equal(t, text, logins(t, text, opts), want)
	}
	for text, refusal := range map[string]string{
		"u1,Al\nid,name\nu2,Bo":                       "above the header",
		`{"id":"u1","roles":[{"id":"r1"}]}`:           "--records roles",
		`{"staff":[` + al + `],"teams":[` + bo + `]}`: "more than one list",
	} {
		_, err := source.Open(t.Context(), kit.File(t, text), opts)
		kit.Says(t, err, refusal)
	}
	_, err := source.Open(t.Context(), kit.File(t, "access_token,"+header+"x,"+rowA), mapped(source.Columns{Token: "-", Nickname: "token"}))
	kit.Says(t, err, "publish the tokens")

	file, err := source.Open(t.Context(), kit.File(t, clean), opts)
	kit.Must(t, err)
	kit.Must(t, file.Close())
	kit.Equal(t, "columns", file.Info().Columns, source.Columns{ID: "_id", Nickname: "nickname"})
	kit.Equal(t, "ignored", strings.Join(file.Info().Ignored, " "), "token expirationDate")
}

func TestRejectsOfProfilesReadBack(t *testing.T) {
	t.Parallel()
	byName := mapped(source.Columns{Token: "-"})
	for text, opts := range map[string]source.Options{
		"id\nu1":                  byName,
		`{"users":[{"id":"u1"}]}`: byName,
		"u1\n":                    {NoHeader: true, Map: source.Columns{ID: "#1", Token: "-"}},
		"x,u1\n":                  {NoHeader: true, Map: source.Columns{ID: "#2", Token: "-"}},
		tabs("Notes", xlsx.Row("Read me", "first"), "Members", xlsx.Row("id")+xlsx.Row("u1")): byName,
	} {
		file, err := source.Open(t.Context(), kit.File(t, text), opts)
		kit.Must(t, err)
		var out bytes.Buffer
		rejects := file.Rejects(&out)
		for _, row := range readAll(t, file) {
			kit.Must(t, rejects.Write(row, "RUN_STOPPED"))
		}
		kit.Must(t, rejects.Flush())
		kit.Equal(t, out.String(), logins(t, out.String(), opts), "u1")
	}
}

func TestWhomAJWTNames(t *testing.T) {
	t.Parallel()
	own := func(n int) int { return n }
	next := func(n int) int { return n + 1 }
	strangerFirst := func(n int) int { return map[bool]int{true: 99, false: n}[n == 1] }
	for name, c := range map[string]struct {
		rows            int
		id, claims      string // formats for the row's number, and for the number that names gives
		names           func(int) int
		invalid, warned int
	}{
		"sub":                            {10, "u%d", `"sub":"u%d"`, own, 0, 0},
		"a leaver's token":               {10, "u%d", `"sub":"u%d"`, strangerFirst, 0, 1},
		"a leaver's token, by id":        {10, "u%d", `"id":"u%d"`, strangerFirst, 0, 1},
		"a leaver's token, by number":    {10, "%d", `"user_id":%d`, strangerFirst, 0, 1},
		"one stranger among few":         {4, "u%d", `"sub":"u%d"`, strangerFirst, 0, 0},
		"a slip":                         {30, "%d", `"id":%d`, next, 29, 1},
		"a slip in a short file":         {3, "u%d", `"id":"u%d"`, next, 2, 1},
		"an address, and then the id":    {10, "u%d", `"sub":"m%[1]d@x.test","id":"u%[1]d"`, own, 0, 0},
		"an address, and a slip":         {10, "u%d", `"sub":"m%[1]d@x.test","id":"u%[1]d"`, next, 9, 1},
		"sub comes first":                {2, "u%d", `"sub":"u%d","id":"u1"`, next, 2, 0},
		"a number that is also an id":    {10, "%d", `"sub":1,"user_id":%d`, own, 0, 0},
		"numbers that overlap the ids":   {10, "%d", `"id":%d`, func(n int) int { return 3 * n }, 0, 0},
		"ids without their leading zero": {20, "%02d", `"sub":%d`, own, 0, 0},
		"ids in another case":            {20, "u%X", `"sub":"u%x"`, own, 0, 0},
	} {
		text := "id,token\n"
		for n := 1; n <= c.rows; n++ {
			claims := fmt.Sprintf(c.claims, c.names(n))
			text += fmt.Sprintf(c.id, n) + "," + kit.JWT(fmt.Sprintf(`{%s,"exp":5096260800,"jti":%d}`, claims, n)) + "\n"
		}
		// An invalid row has the code twice: as its code, and as its warning.
		kit.Equal(t, name, strings.Count(judged(t, text, source.Options{}), "SUBJECT_MISMATCH"), 2*c.invalid+c.warned)
	}
}
