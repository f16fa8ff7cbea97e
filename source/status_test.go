package source_test

import (
	"fmt"
	"maps"
	"strings"
	"testing"

	"github.com/imkit-import/imkit-import/internal/sandbox"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
	"github.com/imkit-import/imkit-import/source"
)

// judged reads text and gives each row as "id code warnings", joined by "; ".
func judged(t *testing.T, text string, opts source.Options) string {
	t.Helper()
	file, err := source.Open(t.Context(), kit.File(t, text), opts)
	kit.Must(t, err)
	var rows []string
	for _, row := range readAll(t, file) {
		kit.Equal(t, "Inactive", row.Inactive, row.Code == "INACTIVE")
		kit.Equal(t, "has a token", row.Token != "", row.Code == "")
		kit.Equal(t, "Repeat", row.Repeat, row.Code == "DUPLICATE_ROW")
		rows = append(rows, strings.Join(strings.Fields(row.ID+" "+row.Code+" "+strings.Join(row.Warnings, " ")), " "))
	}
	return strings.Join(rows, "; ")
}

var (
	byActive   = mapped(source.Columns{Active: "flag"})
	byDisabled = mapped(source.Columns{Disabled: "flag"})
)

func TestSpellingsOfYesAndNo(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		cells            []string
		active, disabled string
	}{
		{[]string{"TRUE", "t", "Yes", "1", "１", "是", "はい", "예", "2020-03-04 10:00:00", "03/04/2020", "1600000000"}, "u1", "u1 INACTIVE"},
		{[]string{"False", "f", "N", "0", "0.0", "否", "いいえ", "아니오"}, "u1 INACTIVE", "u1"},
		{[]string{"", "NULL", `\N`, "0000-00-00 00:00:00", "0001-01-01T00:00:00Z", "1970-01-01 00:00:00"}, "u1 BAD_ACTIVE", "u1"},
		{[]string{"Active", "啟用"}, "u1", "u1 BAD_ACTIVE"},
		{[]string{"suspended", "無効"}, "u1 INACTIVE", "u1 BAD_ACTIVE"},
		{[]string{"maybe", "2", "-1", "x", "9999-12-31", tokenB}, "u1 BAD_ACTIVE", "u1 BAD_ACTIVE"},
	} {
		for _, cell := range c.cells {
			text := "flag," + header + cell + "," + rowA
			kit.Equal(t, "active "+cell, judged(t, text, byActive), c.active)
			kit.Equal(t, "disabled "+cell, judged(t, text, byDisabled), c.disabled)
			kit.Equal(t, "without --map", judged(t, swap(text, "flag", "active"), source.Options{}), "u1")
		}
	}
}

func TestInactiveRows(t *testing.T) {
	t.Parallel()
	const head = "flag," + header
	for name, c := range map[string]struct{ file, want string }{
		"needs no token or expiry":   {head + "0,u1,,NULL,never", "u1 INACTIVE"},
		"has no warnings":            {head + "0,u1,???,short,03/04/2001\n1,U1,," + tokenB + "," + date, "u1 INACTIVE; U1 ID_CASE_CLASH"},
		"gives its token up":         {head + "0," + rowA + "1," + swap(rowB, tokenB, tokenA), "u1 INACTIVE; u2"},
		"is also active":             {head + "0," + rowA + "1," + rowA, "u1 DUPLICATE_ID; u1 DUPLICATE_ID"},
		"has a live row too":         {head + "0," + rowA + "1," + swap(rowA, tokenA, tokenB) + "0,u1,,,", "u1 DUPLICATE_ROW; u1; u1 DUPLICATE_ROW"},
		"has two live rows":          {head + "0,u1,,,\n1," + rowA + "1," + swap(rowA, tokenA, tokenB), "u1 DUPLICATE_ROW; u1 DUPLICATE_ID; u1 DUPLICATE_ID"},
		"is also unclear":            {head + "0," + rowA + "?," + rowA, "u1 DUPLICATE_ID; u1 BAD_ACTIVE"},
		"is repeated":                {head + "0," + rowA + "no,u1,,,\n", "u1 INACTIVE; u1 DUPLICATE_ROW"},
		"has a damaged id":           {head + "0,42.0,,,", "42.0 DAMAGED_ID"},
		"has too few cells":          {head + "0,u1", "u1 CELL_COUNT"},
		"has a token as its id":      {head + "0," + tokenA + ",,,\n1," + rowB, "MIXED_COLUMNS; u2"},
		"encloses another row":       {swap(header, "\n", ",note,flag\n") + swap(rowA, "\n", ",\"x,1\n") + swap(rowB, "\n", ",y\",0\n"), "u1 ROW_IN_CELL"},
		"is empty among dates":       {head + "," + rowA + "2020-01-02," + rowB, "u1 INACTIVE; u2"},
		"is empty among words":       {head + "," + rowA + "1," + rowB, "u1 BAD_ACTIVE; u2"},
		"is empty among both":        {head + "," + rowA + "2020-01-02," + rowB + "0,u3,,,", "u1 BAD_ACTIVE; u2; u3 INACTIVE"},
		"is a boolean, or not there": {`{"_id":"u1","flag":false}` + "\n" + objectB, "u1 INACTIVE; u2 BAD_ACTIVE"},
	} {
		kit.Equal(t, name, judged(t, c.file, byActive), c.want)
	}
	_, err := source.Open(t.Context(), kit.File(t, head+"1,"+rowA), mapped(source.Columns{Active: "flag", Disabled: "flag"}))
	kit.Says(t, err, "both active and disabled")
}

func TestIgnoredColumnsAreNamed(t *testing.T) {
	t.Parallel()
	text := "age,Deleted At," + tokenB + ",," + header + "3,2020-01-02,,," + rowA
	file, err := source.Open(t.Context(), kit.File(t, text), source.Options{})
	kit.Must(t, err)
	kit.Must(t, file.Close())
	kit.Equal(t, "ignored", strings.Join(file.Info().Ignored, "|"), "age|Deleted At|(hidden: may be a token)")
	kit.Equal(t, "notes", strings.Join(file.Info().Notes, "|"), `the column "Deleted At" is not read; if it says who may log in, pass --map disabled='Deleted At'`)
	kit.Equal(t, "with the hint", judged(t, text, mapped(source.Columns{Disabled: "Deleted At"})), "u1 INACTIVE")
}

func TestSubjectMismatch(t *testing.T) {
	// The first user has the second's JWT, and the last few have subjects of another kind.
	file := func(foreign int) (text string, all kit.Users) {
		all = kit.Invent(10)
		for n := range 10 {
			subject := kit.ID(max(n, 1))
			if n >= 10-foreign {
				subject = "auth0|" + subject
			}
			kit.Change(all, kit.ID(n), func(u *sandbox.User) { u.Token = kit.JWT(fmt.Sprintf(`{"sub":%q,"jti":%d}`, subject, n)) })
		}
		return kit.CSV(all), all
	}
	const warned = "2 u00000 SUBJECT_MISMATCH"
	rest := ""
	for n := 1; n < 10; n++ {
		rest += fmt.Sprintf("; %d %s", n+2, kit.ID(n))
	}
	nine, nineAll := file(1)
	eight, eightAll := file(2)
	const refused = "2 u00000 SUBJECT_MISMATCH SUBJECT_MISMATCH"
	others := func(all kit.Users) kit.Users {
		others := maps.Clone(all)
		delete(others, kit.ID(0))
		return others
	}
	checkForms(t, []form{
		{
			name: "allowed", file: nine, opts: source.Options{Allow: "WEAK_TOKEN, subject_mismatch", Strict: true},
			want: nineAll, rows: warned + rest + " SUBJECT_MISMATCH",
		},
		{
			name: "one of another row, and one of another issuer", file: nine,
			want: others(nineAll), rows: refused + rest + " SUBJECT_MISMATCH", message: "issued to the user of another row",
		},
		{name: "a second issuer is usual", file: eight, want: others(eightAll), rows: refused + rest},
		{
			name: "strict takes the first warning that is not allowed", file: header + "u1,???,short," + date,
			opts: source.Options{Allow: "WEAK_TOKEN", Strict: true}, rows: "2 u1 GARBLED_NICKNAME WEAK_TOKEN GARBLED_NICKNAME",
		},
		{
			name: "allowed codes with a space between them", file: header + "u1,Bo,short,2131-06-30 12:00:00",
			opts: source.Options{Allow: "WEAK_TOKEN ASSUMED_UTC", Strict: true}, rows: "2 u1 ASSUMED_UTC WEAK_TOKEN",
			want: kit.Users{"u1": {Nickname: "Bo", Token: "short", Expires: kit.Expires}},
		},
	})
}
