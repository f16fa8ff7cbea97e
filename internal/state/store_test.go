package state

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	bolt "go.etcd.io/bbolt"
)

const server = "https://app.example.com"

var expires = time.Date(2131, 6, 30, 12, 0, 0, 0, time.UTC)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func entryOf(s *Store, id string) Entry {
	return s.Fingerprint(id, "secret-"+id, expires, "名前", "https://example.com/a")
}

func filled(t *testing.T, users int) (path string) {
	path = filepath.Join(t.TempDir(), "state")
	s := must(Open(path, server))
	for n := range users {
		s.Put(fmt.Sprint("user", n), entryOf(s, fmt.Sprint("user", n)))
	}
	check(t, s.Close())
	return path
}

// testdata/format1.state is a file of format 1 as a killed run leaves it: some users
// are folded in, and some changes are still in the journal. It must never be replaced.
func TestFormat1Opens(t *testing.T) {
	path := filepath.Join(t.TempDir(), "state")
	check(t, os.WriteFile(path, must(os.ReadFile("testdata/format1.state")), 0o600))
	// Closing the second folds the journal, which the third then does without.
	for _, open := range []func(path, url string) (*Store, error){OpenReadOnly, Open, Open} {
		s := must(open(path, server))
		profileInDoubt := entryOf(s, "renamed")
		profileInDoubt.Profile = Print{}
		for id, entry := range map[string]Entry{"settled": entryOf(s, "settled"), "陳/1": entryOf(s, "陳/1"), "in doubt": {}, "renamed": profileInDoubt, "revoked": {}} {
			if got, known, err := s.Get(id); got != entry || known != (id != "revoked") || err != nil {
				t.Errorf("%s: got %x, %v, %v; want %x", id, got, known, err, entry)
			}
		}
		if got := allIDs(t, s); !slices.Equal(got, []string{"in doubt", "renamed", "settled", "陳/1"}) {
			t.Errorf("got the users %q", got)
		}
		check(t, s.Close())
	}
}

func allIDs(t *testing.T, s *Store) []string {
	ids, total, err := s.Select(func(string) bool { return true })
	if err != nil || total != len(ids) {
		t.Fatalf("got %d ids, a total of %d, and %v", len(ids), total, err)
	}
	return ids
}

func TestALongRunFoldsAsItGoes(t *testing.T) {
	path := filled(t, 1)
	s := must(Open(path, server))
	for n := range foldAt + 10 {
		if s.Put(fmt.Sprint("user", n), Entry{}); n%5000 == 4999 {
			check(t, s.Commit())
		}
	}
	s.Forget("user7")
	check(t, s.Commit())
	if len(s.journaled) != 11 {
		t.Errorf("%d users are still in the journal", len(s.journaled))
	}
	killed := path + ".killed"
	check(t, errors.Join(os.WriteFile(killed, must(os.ReadFile(path)), 0o600), s.Close()))
	s = must(OpenReadOnly(killed, server))
	if got := len(allIDs(t, s)); got != foldAt+9 {
		t.Errorf("got %d users", got)
	}
	check(t, s.Close())
}

func TestHoldsSaltedFingerprintsOnly(t *testing.T) {
	first, second := filled(t, 1), filled(t, 1)
	if data := must(os.ReadFile(first)); bytes.Contains(data, []byte("secret")) || bytes.Contains(data, []byte("名前")) {
		t.Error("a value is in the file")
	}
	a, b := must(OpenReadOnly(first, server)), must(OpenReadOnly(second, server))
	if entryOf(a, "u").Token == entryOf(b, "u").Token {
		t.Error("two files give one fingerprint")
	}
	if a.Fingerprint("u", "t", expires, "ab", "") == a.Fingerprint("u", "t", expires, "a", "b") {
		t.Error("the profile's fields run together")
	}
	check(t, errors.Join(a.Close(), b.Close()))
}

func TestRefusedFilesAreLeftUntouched(t *testing.T) {
	edit := func(change func([]byte) []byte) func(string) {
		return func(path string) { check(t, os.WriteFile(path, change(must(os.ReadFile(path))), 0o600)) }
	}
	update := func(change func(*bolt.Tx) error) func(string) {
		return func(path string) {
			db := must(bolt.Open(path, 0o600, nil))
			check(t, errors.Join(db.Update(change), db.Close()))
		}
	}
	for name, c := range map[string]struct {
		spoil func(path string)
		says  string
	}{
		"text":            {edit(func([]byte) []byte { return []byte("_id,token\n") }), "not a state file"},
		"long text":       {edit(func([]byte) []byte { return bytes.Repeat([]byte("_id,token\n"), 9000) }), "not a state file"},
		"cut short":       {edit(func(data []byte) []byte { return data[:5*os.Getpagesize()] }), "damaged"},
		"a changed id":    {edit(func(data []byte) []byte { return bytes.ReplaceAll(data, []byte("user999"), []byte("user99x")) }), "damaged"},
		"another program": {update(func(tx *bolt.Tx) error { return tx.DeleteBucket(metaBucket) }), "not a state file"},
		"a lost user":     {update(func(tx *bolt.Tx) error { return tx.Bucket(usersBucket).Delete([]byte("user7")) }), "damaged"},
		"a lost group":    {update(func(tx *bolt.Tx) error { return tx.Bucket(journalBucket).SetSequence(1) }), "damaged"},
		"newer":           {update(func(tx *bolt.Tx) error { return tx.Bucket(metaBucket).Put(formatKey, []byte("2")) }), "format 2"},
		"another server":  {update(func(tx *bolt.Tx) error { return tx.Bucket(metaBucket).Put(serverKey, []byte("https://b")) }), "https://b"},
	} {
		t.Run(name, func(t *testing.T) {
			path := filled(t, 1000)
			c.spoil(path)
			before := must(os.ReadFile(path))
			_, err := Open(path, server)
			if !errors.Is(err, ErrRefused) || !strings.Contains(err.Error(), c.says) {
				t.Fatalf("got %v, want a refusal that says %q", err, c.says)
			}
			if !bytes.Equal(must(os.ReadFile(path)), before) {
				t.Error("the file was changed")
			}
		})
	}
}

func TestAnyOverwrittenPageIsRefusedOrHarmless(t *testing.T) {
	path := filled(t, 200)
	sound, page := must(os.ReadFile(path)), os.Getpagesize()
	for at := 2 * page; at < len(sound); at += page {
		for _, filler := range []byte{0, 0xff} {
			data := bytes.Clone(sound)
			copy(data[at:], bytes.Repeat([]byte{filler}, page))
			check(t, os.WriteFile(path, data, 0o600))
			s, err := Open(path, server)
			if errors.Is(err, ErrRefused) {
				continue
			}
			check(t, err)
			if ids := allIDs(t, s); len(ids) != 200 {
				t.Errorf("offset %d: opened with %d users", at, len(ids))
			}
			check(t, s.Close())
		}
	}
}

func TestAnEmptyStateIsBoundToNoServer(t *testing.T) {
	check(t, must(Open(filled(t, 0), "https://other.example.com")).Close())
}
