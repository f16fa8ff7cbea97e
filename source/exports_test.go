package source_test

import (
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"

	"github.com/imkit-import/imkit-import/internal/sandbox"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
	"github.com/imkit-import/imkit-import/source"
)

// edited is the form of a file with u1 changed, which is sent as it is.
func edited(name, warning string, edit func(*sandbox.User)) form {
	users := kit.Users{"u1": userA}
	kit.Change(users, "u1", edit)
	return form{name: name, file: kit.CSV(users), want: users, rows: strings.TrimSpace("2 u1 " + warning)}
}

func TestWrappedValues(t *testing.T) {
	marked := swap(clean, "u1", "'u1", "u2", "'u2", "陳", "'陳", "Bo", "''t Hart", "secret", "'secret")
	hart, dashed := userB, userA
	hart.Nickname, dashed.Token, dashed.Nickname = "'t Hart", "-"+tokenA, "@ann"
	forms := []form{
		{name: "an apostrophe before every value", file: marked, want: kit.Users{"u1": userA, "u2": hart}, message: "removed from _id, nickname, token"},
		{
			name: "and one row typed by hand", file: marked + "u3,Bo,another-token-of-u3," + date,
			want: kit.Users{"u1": userA, "u2": hart, "u3": {Nickname: "Bo", Token: "another-token-of-u3", Expires: kit.Expires}},
		},
		{name: "before the ids alone", file: swap(clean, "u1", "'007", "u2", "'008", "Bo", "'t Hart"), want: kit.Users{"007": userA, "008": hart}},
		{name: "before a formula alone", file: swap(clean, "u1", "'+886", "陳大文", "'@ann", tokenA, "'-"+tokenA), want: kit.Users{"+886": dashed, "u2": userB}},
		{name: "an export that leaves formulas alone", file: swap(clean, "u1", "'+1", "u2", "+2"), want: kit.Users{"'+1": userA, "+2": userB}, rows: "2 '+1 ODD_ID; 3 +2"},
		edited("a name with an apostrophe", "", func(u *sandbox.User) { u.Nickname = "'t Hart" }),
		edited("one token with an apostrophe", "ODD_TOKEN", func(u *sandbox.User) { u.Token = "'" + tokenA }),
		{
			name: "formulas that give text", file: header + `="007","=""A """"B""""""",="` + tokenA + `",="` + date + `"`,
			want: kit.Users{"007": named(`A "B"`)["u1"]}, message: `="…" that the export put around values is removed from _id, nickname, token, expirationDate`,
		},
		{name: "a formula that gives no token", file: header + swap(rowA, tokenA, `=""`), rows: "2 u1 MISSING_TOKEN"},
	}
	for _, word := range []string{"\x00", "null", "undefined", "NaN", "[object Object]", "System.Object[]", "System.Byte[]", "[B@1b6d3586", "<memory at 0x7f3a>", "(BLOB) 24 bytes)"} {
		forms = append(forms, form{
			name: "placeholder " + word, file: "avatar," + header + word + "," + swap(rowA, "陳大文", word),
			want: named(""), rows: "2 u1", message: "read as empty in nickname, avatarUrl",
		})
	}
	checkForms(t, forms)
}

func TestTokensAndIDsThatAreNotTheRealOnes(t *testing.T) {
	jwt, inHex := kit.JWT(`{"sub":"u1"}`), hex.EncodeToString([]byte(tokenA))
	rsa := func(signatureBytes int) string {
		encode := base64.RawURLEncoding.EncodeToString
		return encode([]byte(`{"typ":"JWT","alg":"RS256"}`)) + ".e30." + encode(make([]byte, signatureBytes))
	}
	var forms []form
	for warning, tokens := range map[string][]string{
		"ODD_TOKEN": {
			jwt[:len(jwt)-1], jwt[:strings.LastIndex(jwt, ".")+1], rsa(256)[:255], "abcdefgh...ijklmnop", "$2y$10$abcdefghijklmnopqrstuv",
			`\x` + inHex, `\\x` + inHex, "0x" + strings.ToUpper(inHex), "X'" + inHex + "'", inHex,
			swap(fmt.Sprintf("% X", tokenA), " ", "-"), "0x" + swap(fmt.Sprintf("% X ", tokenA), " ", "00"),
		},
		"": {jwt, jwt + "=", rsa(256), rsa(384), "4f9c2b7e1d08a1b2c3d4e5f60718293a", "0x4f9c2b7e1d08a1b2c3d4", "31323334353637383930313233343536"},
	} {
		for _, token := range tokens {
			forms = append(forms, edited("token", warning, func(u *sandbox.User) { u.Token = token }))
		}
	}
	for _, token := range []string{tokenA + "...", tokenA + "…", jwt[:40] + "..."} {
		forms = append(forms, form{name: "cut token", file: header + swap(rowA, tokenA, token), rows: "2 u1 DAMAGED_TOKEN", message: "cut it short"})
	}
	for warning, ids := range map[string][]string{
		"ODD_ID": {"12.345.678", "1 234", "1\u202f234", "1'234", "12,34,567", "??01", "Jos?", "member-00...", "RenÃ©e", `\x75736572`},
		"":       {"1.2.3", "010 234", "12-345", "https://id.example/?u=1", "507f1f77bcf86cd799439011"},
	} {
		for _, id := range ids {
			users := kit.Users{id: userA}
			forms = append(forms, form{name: id, file: kit.CSV(users), want: users, rows: strings.Join(strings.Fields("2 "+id+" "+warning), " ")})
		}
	}
	tokenTable := "id,tokenable_id,name,token,exp\n7," + rowA
	checkForms(t, append(forms,
		form{name: "an id of question marks", file: header + swap(rowA, "u1", "???"), rows: "2 ??? BAD_ID", unsure: 2},
		form{name: "a token of question marks", file: header + swap(rowA, tokenA, "????????????????"), rows: "2 u1 MISSING_TOKEN"},
		form{name: "a table of tokens", file: tokenTable, refusal: []string{"table of tokens", "--map _id=tokenable_id", "hash"}},
		form{name: "a table of tokens, with the hint", file: tokenTable, opts: mapped(source.Columns{ID: "tokenable_id"}), want: onlyA},
		form{name: "perhaps a table of tokens", file: swap(tokenTable, "tokenable", "member"), want: kit.Users{"7": userA}, message: "--map _id=member_id"},
	))
}

func TestGarbledNames(t *testing.T) {
	var forms []form
	add := func(warning string, names ...string) {
		for _, name := range names {
			forms = append(forms, edited(name, warning, func(u *sandbox.User) { u.Nickname = name }))
		}
	}
	for _, name := range []string{"Zoë Brandt", "Łukasz", "Иван", "Nguyễn", "林志明", "김민준", "D’Arcy", "Bo 😀"} {
		misread, err := charmap.Windows1252.NewDecoder().String(name)
		kit.Must(t, err)
		add("GARBLED_NICKNAME", misread)
		add("", name)
	}
	add("GARBLED_NICKNAME", "林?明", "王小?", "M?ller", "Jos? Ruiz", "?ukasz Nowak", "Ken ??", "#NAME?", "null null", "None")
	add("GARBLED_NICKNAME", `\xe6\x9e\x97`, `Jos\xe9`, `\u6797`, `\U0001F600`, `\u{6797}`, `\346\236\227`, `O\'Brien`, "%E6%9E%97", "Ana%20Lee",
		"=E6=9E=97", "&#26519;", "&#x6797;", "Ren&eacute;e", "<U+6797>", "<e6><9e><97>", "=?UTF-8?B?5p6X?=", "https://x.test/a.png")
	add("", "100%Cafe", "R&D; Sales", `CORP\xavier`, `CORP\user1`, `¯\_(ツ)_/¯`, "<3", "a=b", "x.test")
	add("", "Who?", "what??", "JOÃO", "JOSÉ’S", "André™…", "Tomáš\u00a0Kral", "Åsa", "nan")
	checkForms(t, forms)
}

func TestUTF8IsNeverReadAsAnotherEncoding(t *testing.T) {
	western, big5 := source.Options{Encoding: "windows-1252"}, source.Options{Encoding: "big5"}
	stray := header + swap(rowB, "Bo", "Zo\xeb") + rowA
	late := swap(kit.CSV(kit.Invent(9000)), "名前", "") + "u1,José,," + tokenA + "," + date
	mixed := encoded(traditionalchinese.Big5, header+rowA+rowA) + rowA
	chance := userB
	chance.Nickname = "陆毛" // its GBK bytes are valid UTF-8
	checkForms(t, []form{
		{name: "a stray byte", file: stray, refusal: []string{":2:", "UTF-8 apart from line 2,"}},
		{name: "a stray byte, with the flag", file: stray, opts: western, refusal: []string{":2:", "UTF-8 apart from line 2,"}},
		{name: "two stray bytes", file: stray + stray, refusal: []string{"apart from 2 lines, from line 2 to line 5"}},
		{name: "UTF-8 only far down", file: late, opts: western, refusal: []string{"this file is UTF-8", "leave --encoding out"}},
		{name: "joined files", file: mixed, opts: big5, refusal: []string{":2:", "mixes encodings: line 4 is UTF-8"}},
		{
			name: "UTF-8 by chance", file: encoded(simplifiedchinese.GBK, swap(clean, "Bo", chance.Nickname)),
			opts: source.Options{Encoding: "gbk"}, want: kit.Users{"u1": userA, "u2": chance},
		},
	})
}

func TestWhatSQLClientsAdd(t *testing.T) {
	nameless := kit.Users{"u1": named("")["u1"], "u2": userB}
	cloud := `"u1","N,"` + tokenA + `","` + date + `","N` + "\n" + `"u2","Bo","` + tokenB + `","` + date + `","N` + "\n"
	noted, many := swap(header, "\n", ",note\n"), kit.CSV(kit.Invent(9000))
	forms := []form{
		{name: "Cloud SQL", file: noted + cloud, want: nameless, rows: "2 u1; 3 u2", message: "how Cloud SQL writes NULL"},
		{name: "Cloud SQL without a header", file: cloud, opts: noHeader, want: nameless},
		{name: "Cloud SQL, and a name that starts so", file: noted + swap(cloud, "u1\",\"N,", `u1","N, Lee",`), want: kit.Users{"u1": named("N, Lee")["u1"], "u2": userB}},
		{name: "Cloud SQL, only far down", file: many + `u1,,,` + tokenA + `,"N` + "\n", refusal: []string{":9002:", "Cloud SQL", "IFNULL"}},
		{name: "a note that starts with N", file: noted + swap(rowA, "\n", ",\"N\n") + swap(rowB, "\n", ",\"\n"), rows: "2 u1 ROW_IN_CELL ROW_IN_CELL"},
	}
	for _, footer := range []string{
		"(2 rows affected)\n\nCompletion time: 2031-01-02T03:04:05.6789012+08:00", "(2 個資料列受到影響)\n\n完成時間: 2031-01-02T03:04:05.6+08:00",
		"(2개 행이 영향을 받음)", "Time: 0.412 ms", "COPY 2", "Total execution time: 00:00:00.012",
	} {
		forms = append(forms, form{name: footer, file: clean + "\n" + footer + "\n", want: both})
	}
	checkForms(t, forms)
}
