// Package testkit has what the tests of several packages share: invented users,
// their files, and a sandbox on loopback.
package testkit

import (
	"encoding/base64"
	"encoding/csv"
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
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/internal/sandbox"
	"github.com/imkit-import/imkit-import/report"
)

// Users has the users of a server or of a file, by id.
type Users = map[string]sandbox.User

// Expires is far enough ahead that no test's token runs out.
var Expires = time.Date(2131, 6, 30, 12, 0, 0, 0, time.UTC)

// ID is the id of the nth invented user.
func ID(n int) string { return fmt.Sprintf("u%05d", n) }

// Invent returns count valid users, starting with ID(0). They are the same on every call.
func Invent(count int) Users {
	users := Users{}
	for n := range count {
		id := ID(n)
		users[id] = sandbox.User{
			Nickname:  "名前 " + id,
			AvatarURL: "https://example.com/" + id,
			Token:     fmt.Sprintf("secret-%016x", n*7919),
			Expires:   Expires,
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

// CSV returns a CSV file of the users with these ids, in that order. With no ids, it
// lists every user, sorted by id.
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
	header := encode([]byte(`{"alg":"HS256"}`))
	signature := encode([]byte("a signature as long as HS256 has"))
	return header + "." + encode([]byte(claims)) + "." + signature
}

// File writes content to a temporary file, and returns its path. The name has no
// extension, so it says nothing of the format.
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

// EachDialect runs test once for each kind of server. It marks t and the subtests as parallel.
func EachDialect(t *testing.T, test func(*testing.T, sandbox.Dialect)) {
	t.Parallel()
	for _, dialect := range sandbox.Dialects {
		t.Run(string(dialect), func(t *testing.T) {
			t.Parallel()
			test(t, dialect)
		})
	}
}

// Options returns the options for the sandbox at url, with a rate cap too high to matter.
func Options(url string) importer.Options {
	opts := importer.DefaultOptions()
	opts.URL = url
	opts.APIKey = sandbox.APIKey
	opts.ClientKey = sandbox.ClientKey
	opts.RatePerMinute = 1e8
	return opts
}

// Results is a [report.Writer] that keeps everything.
type Results []report.Result

func (r *Results) Write(result report.Result) error {
	*r = append(*r, result)
	return nil
}

func (r *Results) Flush() error { return nil }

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
		user, found := got[id]
		if !found {
			t.Fatalf("user %q is missing:\nwant %+v", id, want[id])
		}
		if inUTC(user) != inUTC(want[id]) {
			t.Fatalf("user %q:\n got %+v\nwant %+v", id, user, want[id])
		}
	}
	if len(got) != len(want) {
		t.Fatalf("got %d users, want %d: %v", len(got), len(want), slices.Sorted(maps.Keys(got)))
	}
}

// inUTC lets == compare users whose expiry is given in different time zones.
func inUTC(user sandbox.User) sandbox.User {
	user.Expires = user.Expires.UTC()
	return user
}

// Equal ends the test unless got is want.
func Equal[T comparable](t Fataler, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("%s:\n got %v\nwant %v", what, got, want)
	}
}

// Says ends the test unless err, with its hint, has every one of words.
func Says(t Fataler, err error, words ...string) {
	t.Helper()
	if err == nil {
		t.Fatalf("got no error, want one that says %q", words)
	}
	text := WithHint(err)
	for _, word := range words {
		if !strings.Contains(text, word) {
			t.Fatalf("the error does not say %q:\n%s", word, text)
		}
	}
}

// WithHint returns the text of err, and then its hint, if it has one, on a new line.
func WithHint(err error) string {
	if hint := problem.Hint(err); hint != "" {
		return err.Error() + "\n" + hint
	}
	return fmt.Sprint(err)
}
