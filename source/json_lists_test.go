package source_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"pgregory.net/rapid"

	kit "github.com/imkit-import/imkit-import/internal/testkit"
	"github.com/imkit-import/imkit-import/source"
)

const (
	listA, listB = "[" + objectA + "]", "[" + objectB + "]"
	listOfBoth   = "[" + objectA + ",\n" + objectB + "]"
	orders       = `[{"id":7,"name":"Tea","total":3}]`
)

var (
	bareA, bareB = swap(objectA, `"_id":"u1",`, ""), swap(objectB, `"_id":"u2",`, "")
	keyedBoth    = `{"u1":` + bareA + ",\n" + `"u2":` + bareB + `}`
)

// tables is an export of phpMyAdmin, from names and lists.
func tables(pairs ...string) string {
	text := `[{"type":"header","version":"5"},{"type":"database","name":"app"}`
	for i := 0; i < len(pairs); i += 2 {
		text += fmt.Sprintf(`,{"type":"table","name":%q,"database":"app","data":%s}`, pairs[i], pairs[i+1])
	}
	return text + "]"
}

func records(path string) source.Options { return source.Options{Records: path} }

func TestTheOneListOfUsersIsFound(t *testing.T) {
	large := "[" + strings.Repeat(`{"id":7,"note":"`+strings.Repeat("x", 1000)+`"},`, 3000) + "{}]"
	withDevices := swap(objectA, `{`, `{"devices":[{"id":"d1","token":"push"}],`)
	checkForms(t, []form{
		{name: "under a table's name", file: `{"people":` + listOfBoth + `}`, want: both, rows: "1 u1; 2 u2", message: `read from "people"`},
		{name: "under a query", file: `{"select *\nfrom app.people":` + listOfBoth + `}`, want: both, message: `read from "#1"`},
		{name: "deep, among others", file: `{"id":1,"data":` + orders + `,"errors":[],"a":{"b.c":{"d":` + listOfBoth + `}}}`, want: both, message: `"a.b.c.d"`},
		{name: "one of phpMyAdmin's tables", file: tables("orders", orders, "people", listOfBoth), want: both, message: `"people.data"`},
		{name: "after a large table", file: tables("log", large, "people", listOfBoth), want: both},
		{name: "pages, the last empty", file: `{"people":` + listA + "}\n" + `{"people":` + listB + "}\n" + `{"people":[]}`, want: both},
		{name: "users, beside bots", file: `{"bots":` + listB + `,"users":` + listA + `}`, want: onlyA, message: `other lists are not read: "bots"`},
		{name: "pages with bots", file: `{"data":` + listA + `,"bots":` + listB + "}\n" + `{"data":` + listB + `}`, want: both},
		{name: "pages with two usual names", file: `{"users":` + listA + "}\n" + `{"result":{"data":` + listB + `}}`, want: both},
		{name: "beside users with unknown columns", file: `{"users":` + swap(listA, "token", "jwt") + `,"bots":` + listB + `}`, want: onlyB, message: `not read: "users"`},
		{name: "more pages", file: `{"Users":` + listA + `,"PaginationToken":"` + tokenB + `"}`, want: onlyA, message: `"PaginationToken" says that there are more`},
		{name: "the first user lacks a token", file: `{"people":[{"_id":"u9"},` + objectB + `]}`, want: onlyB, rows: "1 u9 MISSING_TOKEN; 1 u2"},
		{name: "a list inside a user", file: `{"people":[` + withDevices + `]}`, want: onlyA},
		{name: "beside a token for paging", file: `{"paging":{"token":"t","expires":1},"page":{"people":` + listA + `}}`, want: onlyA},
		{name: "DynamoDB", file: `{"Items":[{"id":{"S":"u2"},"name":{"S":"Bo"},"avatar":{"NULL":true},"token":{"S":"` + tokenB + `"},"exp":{"S":"` + date + `"}}]}`, want: onlyB},

		{name: "keyed", file: `{"users":` + keyedBoth + `,"rooms":{"r1":{"name":"x"}}}`, want: both, rows: "1 u1; 2 u2", message: "@key"},
		{name: "keyed at the top", file: keyedBoth, want: both},
		{name: "one keyed user", file: `{"u1":` + bareA + `}`, want: onlyA},
		{name: "keyed, with ids inside", file: `{"-Na":` + objectA + `,"-Nb":` + objectB + `}`, want: both, message: "--map _id=@key"},
		{name: "keyed, and the key asked for", file: swap(keyedBoth, `{"n`, `{"id":7,"n`), opts: source.Options{Map: source.Columns{ID: "@key"}}, want: both},
		{name: "keyed by token", file: `{"` + tokenA + `":` + swap(objectA, `"token":"`+tokenA+`",`, "") + `}`, opts: source.Options{Map: source.Columns{Token: "@key"}}, want: onlyA},
		{name: "keyed, with a null", file: swap(keyedBoth, "\n", `"u3":null,`), want: both, rows: "1 u1; 1 BAD_JSON; 1 u2", unsure: 1},
		{name: "a key twice", file: swap(keyedBoth, "u2", "u1"), rows: "1 u1 DUPLICATE_ID; 2 u1 DUPLICATE_ID"},
		{name: "keyed by row number", file: swap(keyedBoth, "u1", "0", "u2", "1"), refusal: []string{"no column for _id"}},

		{name: "an error with a token", file: `{"error":{"token":"is not valid"}}`, refusal: []string{"no list of users was found"}},
		{name: "a page without the list", file: `{"people":` + listA + "}\n" + `{"errors":[{"code":1}]}`, refusal: []string{":2:", "no list of users"}},
		{name: "a first page without it", file: `{"errors":[]}` + "\n" + `{"people":` + listA + "}", refusal: []string{":1:", "no list of users"}},
		{name: "cut off after the list", file: strings.TrimSuffix(tables("people", listA), "]"), refusal: []string{"cut off"}},
		{name: "one name twice", file: `{"people":` + listA + `,"people":` + listB + `}`, refusal: []string{`both named "people"`}},
		{name: "lists under tokens", file: `{"` + tokenA + `":` + listA + `,"` + tokenB + `":` + listB + `}`, refusal: []string{`"#1" and "#2"`}},
		{name: "unknown columns", file: tables("people", swap(listA, "token", "jwt")), refusal: []string{`in "people.data", there is no column for token`, `"jwt"`}},
		{name: "unknown columns, keyed", file: `{"people":` + swap(keyedBoth, "token", "jwt") + `}`, refusal: []string{`in "people", there is no column for token`}},
		{name: "unknown columns, named", file: tables("people", swap(listA, "token", "jwt")), opts: source.Options{Map: source.Columns{Token: "jwt"}}, want: onlyA},
	})
}

var hintedRecords = regexp.MustCompile(`--records (?:'([^']*)'|([^\sP;][^\s;]*))`)

func TestEachHintForRecordsWorks(t *testing.T) {
	for name, c := range map[string]struct {
		file, asked, says string
		want              []kit.Users // by following each hint
	}{
		"two lists":          {`{"people":` + listA + `,"staff":` + listB + `}`, "", `users: "people" and "staff"`, []kit.Users{onlyA}},
		"two usual lists":    {`{"users":` + listA + `,"data":` + listB + `}`, "", `"users" and "data"`, []kit.Users{onlyA}},
		"an empty usual one": {`{"staff":` + listB + `,"users":[]}`, "", `"staff" and "users"`, []kit.Users{onlyB}},
		"a page without it":  {`{"users":` + listA + "}\n" + `{"staff":` + listB + `}`, "", `"users" and "staff"`, []kit.Users{onlyA}},
		"keyed and listed":   {`{"old people":` + keyedBoth + `,"staff":` + listB + `}`, "", `"old people" and "staff"`, []kit.Users{both}},
		"two tables":         {tables("people", listA, "staff", listB), "", `"people.data" and "staff.data"`, []kit.Users{onlyA, both}},
		"two of one name":    {tables("people", listA, "people", listB), "", `"2.data" and "3.data"`, []kit.Users{onlyA, both}},
		"tables in a row":    {`{"people":` + listA + "}\n" + `{"staff":` + listB + `}`, "", `"people" and "staff"`, []kit.Users{onlyA}},
		"two queries":        {`{"select *\nfrom a":` + listA + `,"b":` + listB + `}`, "", `"#1" and "b"`, []kit.Users{onlyA}},
		"pages in an array":  {`[{"items":` + listA + `},{"items":` + listB + `}]`, "", `"0.items" and "1.items"`, []kit.Users{onlyA, both}},
		"after two users":    {`{"u1":` + bareA + `,"u2":` + bareB + `,"staff":` + listB + `}`, "", `"." and "staff"`, nil},
		"users is null":      {`{"users":null,"staff":` + listB + `}`, "", `only "staff" has ids`, []kit.Users{onlyB}},
		"former users":       {`{"people":[],"deletedPeople":` + listB + `}`, "", `only "deletedPeople"`, []kit.Users{onlyB}},
		"inside a record":    {`{"people":[{"id":"p1","sessions":` + listB + `}]}`, "", `only "people.0.sessions"`, []kit.Users{onlyB}},
		"inside a line":      {`{"id":"p1","sessions":` + listB + "}\n" + `{"id":"p2","sessions":[]}`, "", `only "sessions"`, []kit.Users{onlyB}},
		"a wrong path":       {`{"people":` + listA + `}`, "peple", `no list at "peple"`, []kit.Users{onlyA}},
		"a needless path":    {listOfBoth, "users", `no list at "users"`, []kit.Users{both}},
		"a path to two":      {tables("people", listA, "staff", listB), "data", `both "2.data" and "3.data"`, []kit.Users{onlyA}},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := source.Open(t.Context(), kit.File(t, c.file), records(c.asked))
			kit.Says(t, err, c.says, "--records")
			hints := hintedRecords.FindAllStringSubmatch(kit.WithHint(err), -1)
			for i, want := range c.want {
				form{file: c.file, opts: records(hints[i][1] + hints[i][2]), want: want}.check(t)
			}
		})
	}
}

func TestRecordsTakesTheUsualSpellings(t *testing.T) {
	var forms []form
	for _, path := range []string{"staff.data", "STAFF.Data", "3.data", "[3].data", ".[3].data[]", "$[3].data[*]", "3.#4"} {
		forms = append(forms, form{name: path, file: tables("people", listA, "staff", listB), opts: records(path), want: onlyB})
	}
	checkForms(t, append(forms,
		form{name: "inside users", file: `[{"id":"t","token":"x","team":` + listB + `}]`, opts: records("*.team"), want: onlyB},
		form{name: "in CSV it has no effect", file: clean, opts: records("people"), want: both},
	))
}

func TestPathsLeadIntoLists(t *testing.T) {
	user := func(attributes string) string { return `{"Users":[{"Username":"u1","a":` + attributes + `}]}` }
	paths := func(name, token, expiry string) source.Options {
		return source.Options{Map: source.Columns{ID: "Username", Nickname: name, Token: token, Expires: expiry}}
	}
	pairs := `[{"Name":"name","Value":"陳大文"},{"Value":"` + tokenA + `","Name":"custom:t"},{"Name":"x"},{"Name":"e.x","Value":"` + date + `"}]`
	lists := `{"n":["陳大文"],"t":["` + tokenA + `"],"e":["` + date + `"],"old":["` + tokenB + `","` + tokenA + `"],"none":[]}`
	byName := paths("a.name", "a.custom:t", "a.e.x")
	checkForms(t, []form{
		{name: "pairs", file: user(pairs), opts: byName, want: onlyA},
		{name: "other pairs", file: user(swap(pairs, `"Name"`, `"meta_key"`, `"Value"`, `"meta_value"`)), opts: byName, want: onlyA},
		{name: "a pair without a value", file: user(pairs), opts: paths("a.x", "a.1.Value", "a.e.x"), want: named("")},
		{name: "a pair twice", file: user(swap(pairs, `"x"`, `"custom:t"`)), opts: byName, rows: "1 u1 REPEATED_KEY"},
		{name: "a pair that is not there", file: user(pairs), opts: paths("a.nom", "a.custom:t", ""), refusal: []string{`no column "a.nom"`, `"a.name"`}},
		{name: "lists of one", file: user(lists), opts: paths("a.n", "a.t", "a.e"), want: onlyA},
		{name: "an empty list", file: user(lists), opts: paths("a.none", "a.t", "a.e"), want: named("")},
		{name: "a list of two", file: user(lists), opts: paths("a.n", "a.old", "a.e"), rows: "1 u1 WRONG_TYPE"},
		{name: "positions", file: user(lists), opts: paths("a.n.0", "a.old[1]", "a.e"), want: onlyA},
		{name: "through a list of one", file: user("[" + bareA + "]"), opts: paths("a.nickname", "a.token", "a.expirationDate"), want: onlyA},
		{name: "through a list of two", file: user("[" + bareB + "," + bareA + "]"), opts: paths("", "a.token", ""), refusal: []string{`no column "a.token"`}},
		{name: "no flags", file: user(pairs), refusal: []string{"no column for _id", `"Username"`, "--map"}},
	})
}

func TestRejectsOfDeepListsReadBackWithTheSameFlags(t *testing.T) {
	opts := source.Options{Records: "people", Map: source.Columns{Nickname: "p.name"}}
	file, err := source.Open(t.Context(), kit.File(t, `{"people":{"u1":`+bareA+`,"u3":{"p":{"name":"Cy"}}},"staff":`+listB+`}`), opts)
	kit.Must(t, err)
	rejects, _ := rejectAll(t, file, "why")
	first, _, _ := strings.Cut(rejects, "\n")
	kit.Equal(t, "the first reject", first, swap(bareA, `{`, `{"import_error":"why","@key":"u1",`))
	form{file: first, opts: opts, want: named("")}.check(t)

	file, err = source.Open(t.Context(), kit.File(t, `{"-Na":`+objectA+`,"-Nb":`+bareB+`}`), source.Options{})
	kit.Must(t, err)
	rejects, _ = rejectAll(t, file, "why")
	kit.Equal(t, "an unused key is offered as the id", strings.Contains(rejects, "-Nb"), false)
}

func TestRandomUsersSurviveRandomNesting(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		users, keyed := randomUsers(t), rapid.Bool().Draw(t, "keyed")
		holder := oneOf(t, "token", [2]string{`"token":%q`}, [2]string{`"token":[%q]`}, [2]string{`"a":[0,{"b":%q}]`, "a[1].b"},
			[2]string{`"a":[{"Key":"k","Value":1},{"Key":"t","Value":%q}]`, "a.t"})
		opts := source.Options{Map: source.Columns{Token: holder[1]}}
		var items []string
		for _, u := range users {
			members := fmt.Sprintf(`"name":%q,"avatar":%q,"exp":%d,`+holder[0], u.Nickname, u.AvatarURL, u.Expires.Unix(), u.Token)
			if items = append(items, fmt.Sprintf(`{"id":%q,%s}`, u.ID, members)); keyed {
				items[len(items)-1] = fmt.Sprintf(`%q : {%s}`, u.ID, members)
			}
		}
		list := "[" + strings.Join(items, ",\n") + "]"
		if keyed {
			list = "{" + list[1:len(list)-1] + "}"
		}
		text, path := `{"meta":{"n":1},"people":`+list+`}`, "people"
		if rapid.Bool().Draw(t, "with a rival") {
			text, opts.Records = `{"staff":`+list+`,"people":`+list+`}`, path
		}
		for range rapid.IntRange(0, 3).Draw(t, "depth") {
			wrap := oneOf(t, "wrapper", [2]string{`{"orders":` + orders + `,"a.b":%s}`, "a.b"}, [2]string{`[{"v":1},%s,null]`, "1"}, [2]string{`{"會員":%s,"n":2}`, "會員"})
			text, path = fmt.Sprintf(wrap[0], text), wrap[1]+"."+path
		}
		if opts.Records != "" {
			_, err := source.Read(t.Context(), "in", strings.NewReader(text), source.Options{Map: opts.Map})
			kit.Says(t, err, "more than one list", `"`+path+`"`)
			opts.Records = path
		}
		survives(t, text, opts, users)
	})
}
