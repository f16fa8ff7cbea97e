// Package testkit holds what the tests of several packages share: invented users,
// their files, and a sandbox on loopback.
package testkit

import (
	"encoding/base64"
	"encoding/csv"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/imkit-import/imkit-import/importer"
	"github.com/imkit-import/imkit-import/internal/sandbox"
	"github.com/imkit-import/imkit-import/report"
)

// Users is a server's content, or a file's, by id.
type Users = map[string]sandbox.User

// Expires is far enough ahead that no test's token runs out.
var Expires = time.Date(2131, 6, 30, 12, 0, 0, 0, time.UTC)

// ID is the id of the nth invented user.
func ID(n int) string { return fmt.Sprintf("u%05d", n) }

// Invent returns count users, from ID(0).
func Invent(count int) Users {
	users := Users{}
	for n := range count {
		id := ID(n)
		users[id] = sandbox.User{
			Nickname: "名前 " + id, AvatarURL: "https://example.com/" + id, Token: fmt.Sprintf("secret-%016x", n*7919), Expires: Expires,
		}
	}
	return users
}

// Change edits one user in place.
func Change(users Users, id string, edit func(*sandbox.User)) {
	u := users[id]
	edit(&u)
	users[id] = u
}

// CSV lists users in the order of ids, or else sorted.
func CSV(users Users, ids ...string) string {
	if ids == nil {
		ids = slices.Sorted(maps.Keys(users))
	}
	var text strings.Builder
	out := csv.NewWriter(&text)
	_ = out.Write([]string{"_id", "nickname", "avatarUrl", "token", "expirationDate"})
	for _, id := range ids {
		u := users[id]
		_ = out.Write([]string{id, u.Nickname, u.AvatarURL, u.Token, u.Expires.Format(time.RFC3339Nano)})
	}
	out.Flush()
	return text.String()
}

// JWT returns a token with these claims and a dummy signature.
func JWT(claims string) string {
	encode := base64.RawURLEncoding.EncodeToString
	return encode([]byte(`{"alg":"HS256"}`)) + "." + encode([]byte(claims)) + "." + encode([]byte("a signature as long as HS256 has"))
}

// File writes content under a name that says nothing of its format.
func File(t testing.TB, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "input")
	Must(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

// Read returns a file's content.
func Read(t testing.TB, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	Must(t, err)
	return string(data)
}

// Must ends the test on an error.
func Must(t Fataler, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("unexpected error: %v", err)
	}
}

// Fataler is what *testing.T and *rapid.T have in common.
type Fataler interface {
	Helper()
	Fatalf(format string, args ...any)
}

// Serve serves h on loopback until the test ends, and returns its URL.
func Serve(t testing.TB, h http.Handler) string {
	t.Helper()
	url, stop, err := sandbox.Listen("127.0.0.1:0", h)
	Must(t, err)
	t.Cleanup(stop)
	return url
}

// EachDialect runs test once for each kind of server.
func EachDialect(t *testing.T, test func(*testing.T, sandbox.Dialect)) {
	t.Parallel()
	for _, dialect := range sandbox.Dialects {
		t.Run(string(dialect), func(t *testing.T) {
			t.Parallel()
			test(t, dialect)
		})
	}
}

// Options reaches the sandbox at url, with no cap on the rate to speak of.
func Options(url string) importer.Options {
	opts := importer.DefaultOptions()
	opts.URL, opts.APIKey, opts.ClientKey, opts.RatePerMinute = url, sandbox.APIKey, sandbox.ClientKey, 1e8
	return opts
}

// Results is a [report.Writer] that keeps everything.
type Results []report.Result

func (r *Results) Write(result report.Result) error { *r = append(*r, result); return nil }
func (r *Results) Flush() error                     { return nil }

// Counts is the number of results by status, as in "2 created, 1 invalid".
func (r Results) Counts() string {
	counts := map[report.Status]int{}
	for _, result := range r {
		counts[result.Status]++
	}
	var parts []string
	for _, status := range slices.Sorted(maps.Keys(counts)) {
		parts = append(parts, fmt.Sprintf("%d %s", counts[status], status))
	}
	return strings.Join(parts, ", ")
}

// SameUsers ends the test unless got and want are equal, field for field.
func SameUsers(t Fataler, got, want Users) {
	t.Helper()
	for _, id := range slices.Sorted(maps.Keys(want)) {
		g, held := got[id]
		w := want[id]
		if g.Expires, w.Expires = g.Expires.UTC(), w.Expires.UTC(); !held || g != w {
			t.Fatalf("user %q:\n got %+v (held: %v)\nwant %+v", id, g, held, w)
		}
	}
	if len(got) != len(want) {
		t.Fatalf("got %d users, want %d: %v", len(got), len(want), slices.Sorted(maps.Keys(got)))
	}
}

// Equal ends the test unless got is want.
func Equal[T comparable](t Fataler, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("%s:\n got %v\nwant %v", what, got, want)
	}
}

// Says ends the test unless err, with its hint, holds every one of words.
func Says(t Fataler, err error, words ...string) {
	t.Helper()
	if err == nil {
		t.Fatalf("got no error, want one that says %q", words)
	}
	for _, word := range words {
		if text := WithHint(err); !strings.Contains(text, word) {
			t.Fatalf("the error does not say %q:\n%s", word, text)
		}
	}
}

// WithHint is all that a user would be shown of err.
func WithHint(err error) string {
	var hinted interface{ Hint() string }
	if errors.As(err, &hinted) {
		return err.Error() + "\n" + hinted.Hint()
	}
	return fmt.Sprint(err)
}
