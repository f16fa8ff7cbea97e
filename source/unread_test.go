package source_test

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/imkit-import/imkit-import/internal/sandbox"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
	"github.com/imkit-import/imkit-import/internal/testkit/xlsx"
	"github.com/imkit-import/imkit-import/source"
)

// secondNight imports first, and then file with --revoke-missing. It returns what the server holds.
func secondNight(t *testing.T, first, file string, read source.Options) (kit.Users, source.Info) {
	server := sandbox.New(sandbox.Config{})
	opts := kit.Options(kit.Serve(t, server))
	opts.State = filepath.Join(t.TempDir(), "state")
	opts.Update, opts.RevokeMissing, opts.MaxRevoke = true, true, "100%"
	night := func(text string, read source.Options) source.Info {
		opened, err := source.Open(t.Context(), kit.File(t, text), read)
		kit.Must(t, err)
		run(t, opts, opened)
		kit.Must(t, opened.Close())
		return opened.Info()
	}
	night(first, source.Options{})
	info := night(file, read)
	return server.Users(), info
}

// unreadPart is a file in which u1 is read and u2 is not.
type unreadPart struct {
	name, file string
	opts       source.Options
	unread     string // part of why u2 is kept, or empty if u2 is revoked
	note       string
}

func checkUnreadParts(t *testing.T, parts []unreadPart) {
	t.Parallel()
	for _, part := range parts {
		t.Run(part.name, func(t *testing.T) {
			users, info := secondNight(t, clean, part.file, part.opts)
			kit.Equal(t, "u1's token", users["u1"].Token, tokenA)
			kit.Equal(t, "u2 is kept", users["u2"].Token == tokenB, part.unread != "")
			notes := strings.Join(info.Notes, "\n")
			if !strings.Contains(info.Unread, part.unread) || !strings.Contains(notes, part.note) {
				t.Errorf("want %q and %q, got %q and %q", part.unread, part.note, info.Unread, notes)
			}
			noSecrets(t, info.Unread+notes)
		})
	}
}

func TestNobodyIsRevokedWhileASheetMayHoldUsers(t *testing.T) {
	a := sheetHeader + sheetRowA
	beside := func(rows string) string { return tabs("Users", a, "More", rows) }
	const more, named = `the sheet "More" is not read, and seems to hold users`, `other sheets are not read: "More"`
	orders := xlsx.Row("order", "item", "key", "date") + xlsx.Row("u2", "Tea", "3", date) + xlsx.Row("7", "Tea", "4f0c2b7e-1d08-a1b2-c", date)
	hidden := xlsx.Book{Sheets: []xlsx.Sheet{{Name: "More", Rows: sheetHeader + sheetRowB, Hidden: true}, {Name: "Users", Rows: a}}}
	secondTable := sheet(sheetHeader, sheetRowA, xlsx.Row("", "", "", "", "", "u2", tokenB, date))
	checkUnreadParts(t, []unreadPart{
		{name: "no header", file: beside(sheetRowB), unread: "--sheet Users", note: named},
		{name: "as hinted", file: beside(sheetRowB), opts: source.Options{Sheet: "Users"}, note: named},
		{name: "other names and order", file: beside(xlsx.Row("權杖", "編號") + xlsx.Row(tokenB, "u2")), unread: more},
		{name: "tokens of another make", file: beside(swap(sheetRowB, tokenB, kit.JWT(`{}`))), unread: more},
		{name: "far down", file: beside(`<row r="500"/>` + sheetRowB), unread: more},
		{name: "damaged far down", file: beside(orders + `<row r="500"><c><v>1</v></c></row><row r="9"/>`), unread: more},
		{name: "hidden", file: hidden.File(), unread: more, note: `"More" (hidden)`},
		{name: "orders", file: beside(orders), note: named},
		{name: "a table beside", file: secondTable, unread: "cell G3 is not read"},
		{name: "a note beside", file: sheet(sheetHeader, xlsx.Row("u1", "陳大文", tokenA, date, "u2 has left"))},
	})
}

func TestNobodyIsRevokedWhileTextMayHoldUsers(t *testing.T) {
	beside := func(name string) string { return `{"users":` + listA + `,"` + name + `":` + listB + `}` }
	sideBySide := "id,token,exp,id,token\nu1," + tokenA + "," + date + ",u2," + tokenB + "\n"
	byPosition := mapped(source.Columns{ID: "#1", Token: "#2"})
	checkUnreadParts(t, []unreadPart{
		{name: "more users", file: beside("newUsers"), unread: "--records users", note: `not read: "newUsers"`},
		{name: "as hinted", file: beside("newUsers"), opts: records("users"), note: `not read: "newUsers"`},
		{name: "bots", file: beside("bots"), note: `not read: "bots"`},
		{name: "former users", file: beside("deleted_users"), note: `not read: "deleted_users"`},
		{name: "a table above", file: "權杖,編號\n" + tokenB + ",u2\n\n" + header + rowA, unread: "line 2 is above the header"},
		{name: "a title above", file: "Export,4f0c2b7e1d08a1b2c3d4," + date + "\n" + header + rowA},
		{name: "a table beside", file: sideBySide, opts: byPosition, unread: "a second id and token column"},
		{name: "renamed, as hinted", file: swap(sideBySide, "exp,id,token", "exp,old_id,old_token"), opts: byPosition},
	})
}

func TestNobodyIsRevokedBelowASecondTablesHeader(t *testing.T) {
	file := header + rowA + "\n姓名,編號,權杖,到期\nBo,u2,," + date + "\n"
	users, info := secondNight(t, clean, file, source.Options{})
	kit.SameUsers(t, users, both)
	kit.Equal(t, "unsure line", info.UnsureLine, 4)
	form{file: clean + "admin,Admin,NULL,NULL\n", want: both, rows: "2 u1; 3 u2; 4 admin MISSING_TOKEN"}.check(t)
}

func TestALinkNeverReplacesAnAvatarWithItsLabel(t *testing.T) {
	pictured := kit.Users{"u1": userA}
	kit.Change(pictured, "u1", func(u *sandbox.User) { u.AvatarURL = "https://example.com/1.png" })
	labelled := sheet(xlsx.Row("_id", "token", "exp", "avatar"), xlsx.Row("u1", tokenA, date, "查看"))
	users, _ := secondNight(t, kit.CSV(pictured), labelled, source.Options{})
	kit.SameUsers(t, users, pictured)
}
