package source_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/imkit-import/imkit-import/internal/sandbox"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
	"github.com/imkit-import/imkit-import/source"
)

func TestValues(t *testing.T) {
	const oid = "507f1f77bcf86cd799439011"
	var forms []form
	for written, id := range map[string]string{
		"00042": "00042", " \u3000u1\u00a0": "u1", "12e345": "12e345", "1.5": "1.5", "Null": "Null", "#1": "#1",
		"ObjectId(" + oid + ")": oid, `="00042"`: "00042",
	} {
		forms = append(forms, form{name: "id " + written, file: header + swap(rowA, "u1", written), want: kit.Users{id: userA}})
	}
	for written, id := range map[string]string{
		"9007199254740993": "9007199254740993", `{"$oid":"` + oid + `"}`: oid, `{"$numberLong":"9007199254740993"}`: "9007199254740993",
	} {
		forms = append(forms, form{name: "JSON id " + written, file: swap(objectA, `"u1"`, written), want: kit.Users{id: userA}})
	}
	for written, rows := range map[string]string{
		"42.0": "1 42.0 DAMAGED_ID", "4e15": "1 4e15 DAMAGED_ID", "null": "1 MISSING_ID", "true": "1 true WRONG_TYPE",
		"[1,2]": "1 WRONG_TYPE", `{"a":1}`: "1 WRONG_TYPE", `{"$numberDouble":"42.0"}`: "1 42.0 DAMAGED_ID",
	} {
		forms = append(forms, form{name: "JSON id " + written, file: swap(objectA, `"u1"`, written), rows: rows, unsure: 1})
	}
	for kind, values := range map[string][]string{
		"DAMAGED": {"4.20001E+15", "1E+15", "42.0", "#NAME?", "#REF!", "#N/A", "####"},
		"MISSING": {"", "NULL", "null", `\N`, "NaN", "None", "undefined"},
		"BAD":     {"a\x00b", "a\x1bb", "a\u200bb", "a\ufffdb"},
	} {
		for _, value := range values {
			forms = append(forms,
				form{name: "id " + value, file: header + swap(rowA, "u1", value), rows: swap("2 "+value+" "+kind+"_ID", "  ", " "), unsure: 2},
				form{name: "token " + value, file: header + swap(rowA, tokenA, value), rows: "2 u1 " + kind + "_TOKEN"},
			)
		}
	}
	flagged := func(value string) string { return "issueAccessToken," + header + value + "," + rowA }
	checkForms(t, append(forms,
		form{name: "spaces", file: header + swap(rowA, ",", " , "), want: onlyA},
		form{name: "token Null", file: header + swap(rowA, tokenA, "Null"), rows: "2 u1 MISSING_TOKEN"},
		form{name: "masked token", file: header + swap(rowA, tokenA, strings.Repeat("*", 20)), rows: "2 u1 MISSING_TOKEN"},
		form{name: "unprinted token", file: header + swap(rowA, tokenA, "System.Security.SecureString"), rows: "2 u1 MISSING_TOKEN"},
		form{name: "id of dots", file: header + swap(rowA, "u1", ".."), rows: "2 .. BAD_ID", unsure: 2},
		form{name: "long id", file: header + swap(rowA, "u1", strings.Repeat("x", 1025)), rows: "2 BAD_ID", unsure: 2},
		form{name: "nickname NULL", file: header + swap(rowA, "陳大文", "NULL"), want: named("")},
		form{name: `nickname \N`, file: header + swap(rowA, "陳大文", `\N`), want: named("")},
		form{name: "the surname Null", file: header + swap(rowA, "陳大文", "Null"), want: named("Null")},
		form{name: "avatar NULL", file: "avatar," + header + "NULL," + rowA + `\N,` + rowB, want: both, rows: "2 u1; 3 u2"},
		form{name: "issue false", file: flagged("FALSE"), want: onlyA},
		form{name: "issue true", file: flagged("TRUE"), rows: "2 u1 ISSUE_ACCESS_TOKEN"},
		form{name: "issue true in JSON", file: swap(objectA, `{`, `{"issueAccessToken":true,`), rows: "1 u1 ISSUE_ACCESS_TOKEN"},
	))
}

func TestDuplicates(t *testing.T) {
	checkForms(t, []form{
		{name: "the same row", file: clean + rowA, want: both, rows: "2 u1; 3 u2; 4 u1 DUPLICATE_ROW", message: "repeats line 2"},
		{name: "the same row, spelled otherwise", file: header + rowA + swap(rowA, date, " 5096260800"), want: onlyA, rows: "2 u1; 3 u1 DUPLICATE_ROW"},
		{
			name: "one id, two tokens", file: clean + rowA + swap(rowA, "A-", "A+"), want: onlyB,
			rows: "2 u1 DUPLICATE_ID; 3 u2; 4 u1 DUPLICATE_ID; 5 u1 DUPLICATE_ID", message: "line 5 has this _id",
		},
		{name: "one id, two names", file: header + rowA + swap(rowA, "陳", "林"), rows: "2 u1 DUPLICATE_ID; 3 u1 DUPLICATE_ID", message: "line 2 has this _id"},
		{name: "one id, one row invalid", file: header + rowA + swap(rowA, tokenA, "NULL"), rows: "2 u1 DUPLICATE_ID; 3 u1 MISSING_TOKEN"},
		{name: "one token, two ids", file: header + rowA + swap(rowB, tokenB, tokenA), rows: "2 u1 DUPLICATE_TOKEN; 3 u2 DUPLICATE_TOKEN", message: "line 3 gives"},
		{name: "one token, one row invalid", file: header + rowA + swap(rowB, tokenB, tokenA, date, "x"), rows: "2 u1 DUPLICATE_TOKEN; 3 u2 BAD_EXPIRY"},
		{
			name: "a repeat of a clashing row", file: header + rowA + rowA + swap(rowB, tokenB, tokenA),
			rows: "2 u1 DUPLICATE_TOKEN; 3 u1 DUPLICATE_TOKEN; 4 u2 DUPLICATE_TOKEN",
		},
	})
}

func TestDuplicatesAreFoundAcrossALargeFile(t *testing.T) {
	users := kit.Invent(20_000)
	kit.Change(users, kit.ID(19_999), func(u *sandbox.User) { u.Token = users[kit.ID(0)].Token })
	file, err := source.Open(t.Context(), kit.File(t, kit.CSV(users)), source.Options{})
	kit.Must(t, err)
	var faults []string
	for _, row := range readAll(t, file) {
		if row.Code != "" {
			faults = append(faults, fmt.Sprint(row.Line, " ", row.Message))
		}
	}
	kit.Equal(t, "faults", strings.Join(faults, "; "), "2 line 20001 gives this token to another user; 20001 line 2 gives this token to another user")
}

func TestWarnings(t *testing.T) {
	soon, past := time.Now().Add(time.Hour).Truncate(time.Second), time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)
	jwt := func(subject string, off int64) string {
		return kit.JWT(fmt.Sprintf(`{"sub":%q,"exp":%d}`, subject, kit.Expires.Unix()+off))
	}
	var forms []form
	for name, c := range map[string]struct {
		edit    func(*sandbox.User)
		warning string
	}{
		"expired":            {func(u *sandbox.User) { u.Expires = past }, "TOKEN_EXPIRED"},
		"soon":               {func(u *sandbox.User) { u.Expires = soon }, "EXPIRES_SOON"},
		"exp 61 s off":       {func(u *sandbox.User) { u.Token = jwt("u1", 61) }, "EXPIRY_MISMATCH"},
		"exp 60 s off":       {func(u *sandbox.User) { u.Token = jwt("u1", -60) }, ""},
		"an unrelated sub":   {func(u *sandbox.User) { u.Token = jwt("auth0|77", 0) }, ""},
		"15 characters":      {func(u *sandbox.User) { u.Token = "abcdefghijklmno" }, "WEAK_TOKEN"},
		"16 characters":      {func(u *sandbox.User) { u.Token = "abcdefghijklmnop" }, ""},
		"Bearer":             {func(u *sandbox.User) { u.Token = "Bearer abcdefghijklmnop" }, "ODD_TOKEN"},
		"Python's bytes":     {func(u *sandbox.User) { u.Token = "b'abcdefghijklmnop'" }, "ODD_TOKEN"},
		"a cut JWT":          {func(u *sandbox.User) { u.Token = jwt("u1", 0)[:50] }, "ODD_TOKEN"},
		"avatar path":        {func(u *sandbox.User) { u.AvatarURL = "/img/a.png" }, "AVATAR_NOT_URL"},
		"question marks":     {func(u *sandbox.User) { u.Nickname = "?? ??" }, "GARBLED_NICKNAME"},
		"replacement":        {func(u *sandbox.User) { u.Nickname = "Jos\ufffd" }, "GARBLED_NICKNAME"},
		"a NUL in the name":  {func(u *sandbox.User) { u.Nickname = "Bo\x00" }, "GARBLED_NICKNAME"},
		"a question in name": {func(u *sandbox.User) { u.Nickname = "?who" }, ""},
	} {
		users := kit.Users{"u1": userA, "u2": userB}
		kit.Change(users, "u1", c.edit)
		forms = append(forms, form{name: name, file: kit.CSV(users), want: users, rows: strings.TrimSpace("2 u1 "+c.warning) + "; 3 u2"})
		if c.warning != "" {
			forms = append(forms, form{
				name: name + ", strict", file: kit.CSV(users), opts: source.Options{Strict: true},
				want: onlyB, rows: "2 u1 " + c.warning + " " + c.warning + "; 3 u2",
			})
		}
	}
	checkForms(t, append(forms, form{
		name: "ids that differ in case", file: swap(clean, "u2", "U1"),
		want: kit.Users{"u1": userA, "U1": userB}, rows: "2 u1 ID_CASE_CLASH; 3 U1 ID_CASE_CLASH",
	}))
}

// The first pass lets later ones skip the checks of a line without faults.
func TestARowIsCheckedEvenIfItSharesItsLineWithAPlainOne(t *testing.T) {
	checkForms(t, []form{{name: "one line", file: "[" + objectA + "," + swap(objectB, tokenB, "NULL") + "]", want: onlyA, rows: "1 u1; 1 u2 MISSING_TOKEN"}})
}
