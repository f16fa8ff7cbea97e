package source_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"maps"
	"strings"
	"testing"

	"golang.org/x/text/encoding"

	"github.com/imkit-import/imkit-import/importer"
	"github.com/imkit-import/imkit-import/internal/sandbox"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
	"github.com/imkit-import/imkit-import/source"
)

const (
	tokenA = "secretA-4f9c2b7e1d08"
	tokenB = "secretB-a1b2c3d4e5f6"
	date   = "2131-06-30T12:00:00Z"

	header = "_id,nickname,token,expirationDate\n"
	rowA   = "u1,陳大文," + tokenA + "," + date + "\n"
	rowB   = "u2,Bo," + tokenB + "," + date + "\n"
	clean  = header + rowA + rowB

	objectA = `{"_id":"u1","nickname":"陳大文","token":"` + tokenA + `","expirationDate":"` + date + `"}`
	objectB = `{"_id":"u2","nickname":"Bo","token":"` + tokenB + `","expirationDate":"` + date + `"}`
)

var (
	userA = sandbox.User{Nickname: "陳大文", Token: tokenA, Expires: kit.Expires}
	userB = sandbox.User{Nickname: "Bo", Token: tokenB, Expires: kit.Expires}
	both  = kit.Users{"u1": userA, "u2": userB}
	onlyA = kit.Users{"u1": userA}
	onlyB = kit.Users{"u2": userB}
)

// form is a file and what must come of it: the users that a server ends up with,
// or a refusal.
type form struct {
	name, file string
	opts       source.Options

	want kit.Users
	// rows, if set, is each result as "line id code warnings", joined by "; ".
	rows    string
	message string // part of the first message or note
	unsure  int
	refusal []string
}

func checkForms(t *testing.T, forms []form) {
	t.Parallel()
	for _, f := range forms {
		t.Run(f.name, f.check)
	}
}

func (f form) check(t *testing.T) {
	file, err := source.Open(t.Context(), kit.File(t, f.file), f.opts)
	if f.refusal != nil {
		kit.Says(t, err, f.refusal...)
		noSecrets(t, kit.WithHint(err))
		return
	}
	kit.Must(t, err)
	defer func() { kit.Must(t, file.Close()) }()

	server := sandbox.New(sandbox.Config{})
	opts := kit.Options(kit.Serve(t, server))
	results := run(t, opts, file)
	kit.SameUsers(t, server.Users(), f.want)
	if f.rows != "" || len(results) != len(f.want) {
		kit.Equal(t, "rows", describe(results), f.rows)
	}
	kit.Equal(t, "unsure line", file.Info().UnsureLine, f.unsure)
	shown := fmt.Sprint(results, file.Info())
	noSecrets(t, shown)
	if !strings.Contains(shown, f.message) {
		t.Errorf("nothing says %q in %s", f.message, shown)
	}

	opts.Mode = importer.DryRun
	kit.Equal(t, "the dry run's rows", describe(run(t, opts, file)), describe(results))
}

func run(t *testing.T, opts importer.Options, file *source.File) (results kit.Results) {
	im, err := importer.New(opts)
	kit.Must(t, err)
	kit.Must(t, im.Run(t.Context(), file, importer.Output{Report: &results}))
	kit.Must(t, im.Close())
	return results
}

func describe(results kit.Results) string {
	var rows []string
	for _, r := range results {
		rows = append(rows, strings.Join(strings.Fields(fmt.Sprint(r.Line, " ", r.ID, " ", r.Code, " ", strings.Join(r.Warnings, " "))), " "))
	}
	return strings.Join(rows, "; ")
}

func noSecrets(t *testing.T, text string) {
	t.Helper()
	for _, piece := range []string{"secretA", "secretB", "4f9c2b7e", "a1b2c3d4", "eyJ"} {
		if strings.Contains(text, piece) {
			t.Errorf("a token shows in: %s", text)
		}
	}
}

func gzipped(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return out.String()
}

func encoded(e encoding.Encoding, text string) string {
	out, err := e.NewEncoder().String(text)
	if err != nil {
		panic(err)
	}
	return out
}

func swap(text string, pairs ...string) string { return strings.NewReplacer(pairs...).Replace(text) }

func named(nickname string) kit.Users {
	return kit.Users{"u1": {Nickname: nickname, Token: tokenA, Expires: kit.Expires}}
}

func readAll(t kit.Fataler, file *source.File) (rows []source.Row) {
	t.Helper()
	for row, err := range file.Rows() {
		kit.Must(t, err)
		rows = append(rows, row)
	}
	kit.Must(t, file.Close())
	return rows
}

// withName is both users, the first with another name.
func withName(name string) kit.Users {
	users := maps.Clone(both)
	kit.Change(users, "u1", func(u *sandbox.User) { u.Nickname = name })
	return users
}
