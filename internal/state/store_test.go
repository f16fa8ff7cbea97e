package state

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	bolt "go.etcd.io/bbolt"

	"github.com/imkit-import/imkit-import/internal/field"
)

const server = "https://app.example.com"

var expires = time.Date(2131, 6, 30, 12, 0, 0, 0, time.UTC)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func entryOf(s *Store, id string) Entry {
	entry := s.TokenEntry("secret-"+id, expires)
	entry.WholeProfile = s.WholeProfile(field.Profile{ID: id, Nickname: "名前", AvatarURL: "https://example.com/a"})
	return entry
}

func filled(t testing.TB, users int) (path string) {
	path = filepath.Join(t.TempDir(), "state")
	s := must(Open(path, server))
	for n := range users {
		s.Put(fmt.Sprint("user", n), entryOf(s, fmt.Sprint("user", n)))
	}
	check(t, s.Close())
	return path
}

// copyOf is also what a kill would leave of a file that is open.
func copyOf(t *testing.T, path string) string {
	copied := filepath.Join(t.TempDir(), "copy")
	check(t, os.WriteFile(copied, must(os.ReadFile(path)), 0o600))
	return copied
}

// contents also holds Get and Each to each other.
func contents(t *testing.T, s *Store) map[string]Entry {
	t.Helper()
	all := map[string]Entry{}
	check(t, s.Each(func(id string, e Entry) {
		_, twice := all[id]
		if got, known, err := s.Get(id); twice || got != e || !known || err != nil {
			t.Errorf("%s: Each gave %v (twice: %v), and Get %v, %v, %v", id, e, twice, got, known, err)
		}
		all[id] = e
	}))
	return all
}

func randomEntry(random *rand.Rand) (e Entry) {
	e.Ours, e.InDoubt, e.Revoked = random.IntN(2) == 0, random.IntN(2) == 0, random.IntN(2) == 0
	e.Absent = random.IntN(2) == 0
	e.Expires = int64(random.IntN(3)-1) * random.Int64()
	for _, field := range e.fingerprints() {
		field[random.IntN(fingerprintBytes)] = byte(random.IntN(2) * random.IntN(256))
	}
	for n := range e.Earlier {
		e.Earlier[n].Ended = random.IntN(2) == 0
	}
	e.EarlierExpires, e.Repair = int64(random.IntN(2))*random.Int64(), uint32(random.IntN(3))
	for n := range e.Profile {
		e.Profile[n] = FieldFingerprint(random.Uint64N(2) * random.Uint64())
	}
	return e
}

func TestRandomChangesSurviveAKillOrAClose(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	path, want := filled(t, 0), map[string]Entry{}
	for round := range 30 {
		s := must(Open(path, server))
		if !maps.Equal(contents(t, s), want) {
			t.Fatalf("round %d: the state differs from what was committed", round)
		}
		forgetting := random.IntN(3) // none, half or all
		for n, last := random.IntN(2000), random.IntN(2000); n < last; n++ {
			id := fmt.Sprintf("%04d%s", n, strings.Repeat("長", n%7*n%90))
			if random.IntN(2) < forgetting {
				s.Forget(id)
				delete(want, id)
			} else {
				want[id] = randomEntry(random)
				s.Put(id, want[id])
			}
		}
		check(t, s.Commit())
		if random.IntN(3) == 0 {
			path = copyOf(t, path)
		}
		check(t, s.Close())
	}
}

func TestAKillInTheMiddleOfAFoldLosesNothing(t *testing.T) {
	path := filled(t, 3)
	s := must(Open(path, server))
	s.Forget("user0")
	s.Put("new", Entry{})
	s.Put("user2", Entry{Revoked: true})
	check(t, s.Commit())
	s.update(func(tx *bolt.Tx) error { return fold(tx, s.journaled, []string{"new", "user0"}) })
	want, killed := contents(t, s), copyOf(t, path)
	check(t, s.Close())
	for range 2 {
		s = must(Open(killed, server))
		if got := contents(t, s); len(got) != 3 || !maps.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
		check(t, s.Close())
	}
}

func TestGetWorksWhileTheFileGrows(t *testing.T) {
	s := must(Open(filled(t, 100), server))
	var readers sync.WaitGroup
	var done atomic.Bool
	readers.Go(func() {
		for !done.Load() {
			if got, _, err := s.Get("user7"); got != entryOf(s, "user7") || err != nil {
				t.Errorf("got %v, %v", got, err)
				return
			}
		}
	})
	for n := range 5000 {
		if s.Put(fmt.Sprint("new", n), Entry{Ours: true}); n%500 == 0 {
			check(t, s.commit(1))
		}
	}
	done.Store(true)
	readers.Wait()
	check(t, s.Close())
}

func TestMetaIsKeptByAWritableStoreOnly(t *testing.T) {
	path := filled(t, 1)
	s := must(Open(path, server))
	want := Meta{AppID: "app", Key: s.KeyFingerprint("secret-key"), WrongKey: s.KeyFingerprint("wrong-key"), LastRun: expires}
	want.LastGoodRun, want.InFirstImport, want.Repairs, want.Repairing = expires.Add(-time.Hour), true, 7, true
	s.SetMeta(want)
	check(t, s.Close())
	for range 2 {
		s = must(OpenReadOnly(path, server))
		if s.SetMeta(Meta{AppID: "other"}); s.Meta() != want || s.KeyFingerprint("other-key") == want.Key {
			t.Errorf("got %v, want %v", s.Meta(), want)
		}
		check(t, s.Close())
	}
	if bytes.Contains(must(os.ReadFile(path)), []byte("secret")) {
		t.Error("the key is in the file")
	}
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
	killed := copyOf(t, path)
	check(t, s.Close())
	s = must(OpenReadOnly(killed, server))
	if got := len(contents(t, s)); got != foldAt+9 {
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
	if a.WholeProfile(field.Profile{ID: "u", Nickname: "ab", AvatarURL: ""}) == a.WholeProfile(field.Profile{ID: "u", Nickname: "a", AvatarURL: "b"}) {
		t.Error("the profile's fields run together")
	}
	if a.TokenEntry("t", expires).Token != a.TokenEntry("t", time.Time{}).Token {
		t.Error("a token's fingerprint depends on more than the token")
	}
	check(t, errors.Join(a.Close(), b.Close()))
}

func TestAnEmptyStateIsBoundToNoServer(t *testing.T) {
	path := filled(t, 0)
	s := must(Open(path, server))
	s.SetMeta(Meta{AppID: "first"})
	check(t, s.Close())
	if s = must(Open(path, "https://other.example.com")); s.Meta() != (Meta{}) {
		t.Errorf("%v is left of the first server", s.Meta())
	}
	check(t, s.Close())
}

func BenchmarkFingerprintAndGet(b *testing.B) {
	s := must(Open(filled(b, 100_000), server))
	defer func() { check(b, s.Close()) }()
	for b.Loop() {
		id := "user" + strconv.Itoa(rand.IntN(100_000))
		if got, _, _ := s.Get(id); got != entryOf(s, id) {
			b.Fatal(id)
		}
	}
}
