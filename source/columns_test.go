package source_test

import (
	"strings"
	"testing"

	kit "github.com/imkit-import/imkit-import/internal/testkit"
	"github.com/imkit-import/imkit-import/source"
)

func mapped(columns source.Columns) source.Options { return source.Options{Map: columns} }

func TestColumns(t *testing.T) {
	withAvatar := kit.Users{"u1": {Nickname: "陳大文", AvatarURL: "https://x.test/a", Token: tokenA, Expires: kit.Expires}}
	extra := func(name, value string) string { return name + "," + header + value + "," + rowA }
	forms := []form{
		{name: "order, case and spelling", file: " Expiration-Date ,age,TOKEN,Nick Name,ＩＤ\n" + date + ",3," + tokenA + ",陳大文,u1\n", want: onlyA},
		{name: "the API's name wins", file: extra("id", "7"), want: onlyA, message: `_id is read from "_id", not "id"`},
		{name: "two other names", file: swap(extra("uid", "7"), "_id", "user_id"), refusal: []string{`"uid", "user_id"`, "--map _id="}},
		{name: "a repeated header", file: extra("Token", tokenB), refusal: []string{`"Token", "token"`, "--map"}},
		{name: "a repeated header by position", file: extra("token", tokenB), opts: mapped(source.Columns{Token: "#4"}), want: onlyA},
		{name: "a repeated unused header", file: "x," + swap(extra("x", "1"), "\n1", "\n1,2"), want: onlyA},
		{name: "no token column", file: swap(clean, "token", "pass"), refusal: []string{":1:", "no column for token", `"pass"`, "--map token="}},
		{name: "no known column", file: "會員編號,權杖,到期日\nu1," + tokenA + "," + date, refusal: []string{`"會員編號", "權杖", "到期日"`, "--map _id="}},
		{
			name: "mapped", file: "名單\n會員編號,姓名,權杖,到期日\n" + rowA, want: onlyA, message: "會員編號",
			opts: mapped(source.Columns{ID: "會員編號", Nickname: "姓名", Token: "權杖", Expires: "到期日"}),
		},
		{name: "mapped over the API's name", file: extra("no", "u9"), opts: mapped(source.Columns{ID: "no"}), want: kit.Users{"u9": userA}},
		{name: "mapped to nothing", file: header + rowA, opts: mapped(source.Columns{Nickname: "-"}), want: named("")},
		{name: "mapped to no such column", file: clean, opts: mapped(source.Columns{AvatarURL: "pic"}), refusal: []string{`no column "pic"`}},
		{name: "the token mapped to the nickname", file: clean, opts: mapped(source.Columns{Nickname: "token"}), refusal: []string{"publish the tokens"}},
		{name: "nested JSON", file: swap(objectA, `"token":"`+tokenA+`"`, `"auth":{"x":1,"jwt":"`+tokenA+`"}`), opts: mapped(source.Columns{Token: "auth.jwt"}), want: onlyA},
		{name: "flattened JSON", file: swap(objectA, `"token"`, `"auth.jwt"`), opts: mapped(source.Columns{Token: "auth.jwt"}), want: onlyA},
		{name: "JSON without a token key", file: swap(objectA, `"token"`, `"auth"`), refusal: []string{`"auth"`, "--map token="}},
		{
			name: "JSON never falls back to another key", file: swap(objectA, `{`, `{"id":7,`) + "\n" + swap(objectB, "_id", "id"),
			want: onlyA, rows: "1 u1; 2 MISSING_ID", unsure: 2,
		},
	}
	for _, names := range []string{
		"id,name,access_token,expires_at,avatar", "user_id,display_name,accessToken,expiry,picture",
		"uid,name,token,exp,photo_url", "client_id,nickname,token,expiration_date,avatar_url",
	} {
		forms = append(forms, form{name: names, file: names + "\n" + swap(rowA, "\n", ",https://x.test/a"), want: withAvatar})
	}
	checkForms(t, forms)
}

func TestAKeyFirstSeenFarDownIsRead(t *testing.T) {
	text := strings.Repeat(swap(objectB, `"nickname":"Bo",`, "")+"\n", 2000) + objectA
	file, err := source.Open(t.Context(), kit.File(t, text), source.Options{})
	kit.Must(t, err)
	kit.Equal(t, "nickname", readAll(t, file)[2000].Nickname, "陳大文")
}

// Every form also checks that no token shows in a result, a note or an error.
func TestTokensInTheWrongPlaceAreNotShown(t *testing.T) {
	jwt := kit.JWT(`{"exp":5096260800}`)
	checkForms(t, []form{
		{name: "no header", file: rowA + rowB, refusal: []string{"no header row", "--map"}},
		{name: "no header, one row", file: "u1," + jwt, refusal: []string{"no header row"}},
		{name: "no header, short tokens", file: "ann,secretA\nbob,secretB\n", refusal: []string{"no header row"}},
		{name: "no header, a user called name", file: "name," + tokenA + "," + date, refusal: []string{"no header row"}},
		{name: "tokens as JSON keys", file: `{"` + tokenA + `":{"_id":"u1"}}`, refusal: []string{"hidden"}},
		{name: "token and expiry swapped", file: "_id,nickname,expirationDate,token\n" + rowA, rows: "2 u1 MIXED_COLUMNS", unsure: 2},
		{name: "token and epoch swapped", file: "_id,exp,token\nu1," + tokenA + ",5096260800", rows: "2 u1 BAD_EXPIRY"},
		{name: "JWT and id swapped", file: "token,_id\nu1," + jwt, rows: "2 MIXED_COLUMNS", unsure: 2},
		{name: "JWT and nickname swapped", file: header + "u1," + jwt + ",Bo," + date, rows: "2 u1 MIXED_COLUMNS", unsure: 2},
		{name: "all columns moved along", file: "expirationDate,_id,token\nu1," + tokenA + "," + date, rows: "2 MIXED_COLUMNS", unsure: 2},
		{name: "a long token and the id swapped", file: "token,_id,exp\nu1," + tokenA + tokenB + "," + date, rows: "2 MIXED_COLUMNS", unsure: 2},
		{name: "cells moved left in a spreadsheet", file: header + tokenA + "," + date + ",,\n", rows: "2 MISSING_TOKEN"},
		{name: "one row's id and token swapped", file: header + rowA + swap(rowB, "u2", tokenB, tokenB, "u2"), want: onlyA, rows: "2 u1; 3 MIXED_COLUMNS", unsure: 3},
		{name: "one row's name and token swapped", file: header + rowA + swap(rowB, "Bo", tokenB, tokenB, "Bo"), want: onlyA, rows: "2 u1; 3 MIXED_COLUMNS"},
		{name: "the token is the id", file: header + swap(rowA, "u1", tokenA), rows: "2 MIXED_COLUMNS", unsure: 2},
		{name: "the id cell is missing", file: header + tokenA + "," + date + "\n" + rowB, want: onlyB, rows: "2 CELL_COUNT; 3 u2", unsure: 2},
		{name: "a cell pushes the token under the id", file: "name,token,_id\nLee, Bo," + tokenA + ",u1", rows: "2 CELL_COUNT", unsure: 2},
		{name: "a row with another delimiter", file: header + swap(rowA, ",", ";") + rowB, want: onlyB, rows: "2 CELL_COUNT; 3 u2", unsure: 2},
	})
}
