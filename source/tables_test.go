package source_test

import (
	"encoding/csv"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"

	kit "github.com/imkit-import/imkit-import/internal/testkit"
	"github.com/imkit-import/imkit-import/source"
)

// These are tables as frameworks make them.

func notesOf(t *testing.T, content string, opts source.Options) string {
	t.Helper()
	file, err := source.Open(t.Context(), kit.File(t, content), opts)
	kit.Must(t, err)
	kit.Must(t, file.Close())
	notes := strings.Join(file.Info().Notes, "\n")
	noSecrets(t, notes)
	return notes
}

// tokenTable has 20 tokens, and one more column. A cell's # stands for a number that differs in each row.
func tokenTable(column, cell string) (asCSV, asJSON string) {
	asCSV = "id,token,expires_at," + column + "\n"
	for n := 1; n <= 20; n++ {
		token, value := fmt.Sprintf("secretA-%024d", n), strings.ReplaceAll(cell, "#", fmt.Sprint(40-n))
		asCSV += fmt.Sprintf("%d,%s,%s,%s\n", n, token, date, value)
		asJSON += fmt.Sprintf(`{"id":%d,"token":%q,"expires_at":%q,%q:%q}`+"\n", n, token, date, column, value)
	}
	return asCSV, asJSON
}

func TestATokenTablesUserIsFoundByItsValues(t *testing.T) {
	for _, c := range []struct {
		column, cell string
		couldBeUser  bool
	}{
		{"principal_name", "user#@example.com", true},
		{"_p_user", "_User$Xk#aPq0Zt", true},
		{"subject", "auth0|5f7c8ec7c33c6c004bbafe#", true},
		{"會員編號", "M00#", true},
		{"holder", "#", true},
		{"holder", "12345678901234567#", true},
		{"holder", "0b9f6c1e-5d0a-4c8e-9a53-2f1d7e6b40#", true},
		{"created_at", "2026-01-01 10:00:#", false},
		{"created_at", "17672256#", false},
		{"refresh_token", "secretB-0000000000000000000000#", false},
		{"ip", "10.0.0.#", false},
		{"agent", "Chrome #", false},
		{"scope", "read", false},
		{"note", "", false},
	} {
		asCSV, asJSON := tokenTable(c.column, c.cell)
		for _, content := range []string{asCSV, asJSON} {
			notes := notesOf(t, content, source.Options{})
			kit.Equal(t, c.column+" "+c.cell+" is listed", strings.Contains(notes, c.column), c.couldBeUser)
			kit.Equal(t, "notes once _id is mapped", notesOf(t, content, source.Options{Map: source.Columns{ID: "id"}}), "")
		}
	}
}

func TestAFileWithNamesIsNoTokenTable(t *testing.T) {
	kit.Equal(t, "notes", notesOf(t, "id,name,token,expires_at,email\n1,Al,"+tokenA+","+date+",al@example.com\n", source.Options{}), "")
}

func TestALifetimeIsNotTakenForNever(t *testing.T) {
	for column, seconds := range map[string]string{"expires_in": "3599", "有效秒數": "7200"} {
		content := "user_id,token," + column + ",revoked_at,created_at\nu1," + tokenA + "," + seconds + ",,2026-01-01 10:00:00\n"
		form{file: content, rows: "2 u1 MISSING_EXPIRY", message: `MISSING_EXPIRY "` + column + `" looks like a lifetime`}.check(t)
		notes := notesOf(t, content, source.Options{Allow: "MISSING_EXPIRY"})
		kit.Says(t, errors.New(notes), column, "--map disabled=revoked_at")
	}
	notes := notesOf(t, "user_id,token,expires_at,banned_until\nu1,"+tokenA+","+date+",\n", source.Options{})
	kit.Says(t, errors.New(notes), "--map disabled=banned_until", "A date that has passed counts too")
}

func TestTheEndOfTime(t *testing.T) {
	marked := func(column, markA, markB string) string {
		return swap(clean, "Date\n", "Date,"+column+"\n", tokenA+","+date, tokenA+","+date+","+markA, tokenB+","+date, tokenB+","+date+","+markB)
	}
	disabledBy := func(column string) source.Options { return source.Options{Map: source.Columns{Disabled: column}} }
	never := userA
	never.Expires = time.Date(9999, 12, 31, 0, 0, 0, 0, time.UTC)
	checkForms(t, []form{
		{name: "a ban for ever", file: marked("banned", "9999-12-31", ""), opts: disabledBy("banned"), want: onlyB, rows: "2 u1 INACTIVE; 3 u2"},
		{
			name: "only such bans", file: marked("banned_until", "9999-12-31", "infinity"), opts: disabledBy("banned_until"),
			rows: "2 u1 INACTIVE; 3 u2 INACTIVE",
		},
		{
			name: "a mark for the living", file: marked("deleted_at", "9999-12-31", "2025-01-01"), opts: disabledBy("deleted_at"),
			rows: "2 u1 BAD_ACTIVE; 3 u2 INACTIVE", message: `"never" or "for ever"`,
		},
		{name: "infinity", file: header + swap(rowA, date, "infinity"), want: kit.Users{"u1": never}},
		{name: "minus infinity", file: header + swap(rowA, date, "-infinity"), rows: "2 u1 BAD_EXPIRY"},
		{name: "Infinity as a name", file: header + swap(rowA, "陳大文", "Infinity"), want: named("Infinity")},
	})
}

var textFormula = regexp.MustCompile(`^="(.*)"$`)

// savedBySpreadsheet gives each formula its value, and each number the form that a spreadsheet shows.
func savedBySpreadsheet(t *testing.T, content string) string {
	rows, err := csv.NewReader(strings.NewReader(strings.TrimPrefix(content, "\ufeff"))).ReadAll()
	kit.Must(t, err)
	for _, row := range rows {
		for i, cell := range row {
			row[i] = textFormula.ReplaceAllString(strings.TrimLeft(cell, "0"), "$1")
		}
	}
	var saved strings.Builder
	kit.Must(t, csv.NewWriter(&saved).WriteAll(rows))
	return saved.String()
}

func TestARejectsFileKeepsItsZerosThroughASpreadsheet(t *testing.T) {
	rejectsOf := func(content string) string {
		file, err := source.Open(t.Context(), kit.File(t, content), source.Options{})
		kit.Must(t, err)
		rejects, _ := rejectAll(t, file, "why")
		return rejects
	}
	rejects := rejectsOf(header + swap(rowA, "u1", "00042", date, "soon"))
	kit.Equal(t, "the rejects of the rejects", rejectsOf(rejects), rejects)
	mended := swap(rejects, "soon", date)
	checkForms(t, []form{
		{name: "in an editor", file: mended, want: kit.Users{"00042": userA}},
		{name: "in a spreadsheet", file: savedBySpreadsheet(t, mended), want: kit.Users{"00042": userA}},
	})
}

func TestAHeaderThatOnlyPositionsChose(t *testing.T) {
	positions := source.Options{Map: source.Columns{ID: "#1", Nickname: "#2", Token: "#3", Expires: "#4"}}
	const titles = "User name [userPrincipalName] Required,Name [displayName],Key [extensionAttribute10],End [passwordProfile.forceChangePasswordNextSignIn]\n"
	template := "version:v1.0,,,\n" + titles + rowA + rowB
	checkForms(t, []form{
		{
			name: "may be a user", file: "alice,Al,short,never\n" + rowB, opts: positions, want: onlyB,
			message: `line 1, with "alice" as its _id, is taken for the header; if it is a user, pass --no-header`,
		},
		{name: "a template's columns", file: template, refusal: []string{":2: there is no column for _id", `"Key [extensionAttribute10]"`, "'#2'"}},
		{name: "a template by positions", file: template, opts: positions, want: both, message: "line 2, with"},
	})
	kit.Equal(t, "notes under a known header", notesOf(t, clean, positions), "")
}
