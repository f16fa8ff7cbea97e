package state

import (
	"bytes"
	"encoding/csv"
	"maps"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/imkit-import/imkit-import/internal/field"
)

// The files in testdata were written by released versions, and must never be replaced.

// eachOpening opens a copy of a file read-only, then for writing, which migrates it
// and folds its journal, and then once more.
func eachOpening(t *testing.T, name, url string, format int, inspect func(*Store)) {
	path := copyOf(t, "testdata/"+name)
	s := must(OpenReadOnly(path, url))
	inspect(s)
	check(t, s.Close())
	if s.header.format != format || !bytes.Equal(must(os.ReadFile(path)), must(os.ReadFile("testdata/"+name))) {
		t.Errorf("read-only, the file has format %d or was changed", s.header.format)
	}
	for range 2 {
		s = must(Open(path, url))
		inspect(s)
		killed := must(OpenReadOnly(copyOf(t, path), url))
		if inspect(killed); killed.header.format != formatVersion {
			t.Errorf("Open left format %d", killed.header.format)
		}
		check(t, killed.Close())
		check(t, s.Close())
	}
}

func format1Entry(s *Store, id, token string, expires time.Time, nickname, avatarURL string) Entry {
	return Entry{Ours: true, WholeProfile: s.WholeProfile(field.Profile{ID: id, Nickname: nickname, AvatarURL: avatarURL}), Format1: s.Format1Fingerprints(id, token, expires)}
}

// In format1.state and format2.state, some users are folded in and some changes are
// still in the journal, as after a kill.
func TestFormat1Opens(t *testing.T) {
	eachOpening(t, "format1.state", server, 1, func(s *Store) {
		want := map[string]Entry{"in doubt": {InDoubt: true}}
		for _, id := range []string{"settled", "陳/1", "renamed"} {
			want[id] = format1Entry(s, id, "secret-"+id, expires, "名前", "https://example.com/a")
		}
		want["renamed"] = Entry{Ours: true, Format1: want["renamed"].Format1}
		if got := contents(t, s); !maps.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
		if _, known, err := s.Get("revoked"); known || err != nil {
			t.Errorf("a forgotten user gave %v, %v", known, err)
		}
	})
}

// Each of these is the state of a run of the CSV file beside it. The second run began
// with the first one's state, and was killed when the server held 185 users.
func TestFormat1OfRealRunsOpens(t *testing.T) {
	for name, settled := range map[string]int{"format1-finished": 120, "format1-killed": 176} {
		rows := must(csv.NewReader(bytes.NewReader(must(os.ReadFile("testdata/" + name + ".csv")))).ReadAll())[1:]
		eachOpening(t, name+".state", "http://127.0.0.1:18781", 1, func(s *Store) {
			got, ours := contents(t, s), 0
			for _, row := range rows {
				switch entry := got[row[0]]; entry {
				case format1Entry(s, row[0], row[3], expires, row[1], row[2]):
					ours++
				case Entry{InDoubt: true}:
				default:
					t.Errorf("%s: %s is %v", name, row[0], entry)
				}
			}
			if ours != settled || len(got) != len(rows) {
				t.Errorf("%s: %d of %d users are ours", name, ours, len(got))
			}
		})
	}
}

func format2Contents(s *Store) (map[string]Entry, Meta) {
	settled, rotated := entryOf(s, "settled"), entryOf(s, "陳/1")
	settled.Ours, rotated.Ours, rotated.InDoubt = true, true, true
	for n, id := range []string{"a", "b", "c", "d"} {
		rotated.Earlier[n].Fingerprint = entryOf(s, id).Token
	}
	lastRun := time.Date(2026, 12, 20, 3, 30, 0, 0, time.UTC)
	return map[string]Entry{
		"settled":  settled,
		"陳/1":      rotated,
		"seen":     {},
		"ended":    {Revoked: true},
		"migrated": format1Entry(s, "migrated", "secret-migrated", expires, "名前", ""),
	}, Meta{AppID: "app-1", Key: s.KeyFingerprint("secret-key"), LastRun: lastRun, LastGoodRun: lastRun}
}

func TestFormat2Opens(t *testing.T) {
	eachOpening(t, "format2.state", server, 2, func(s *Store) {
		want, wantMeta := format2Contents(s)
		if got := contents(t, s); !maps.Equal(got, want) || s.Meta() != wantMeta {
			t.Errorf("got %v and %v, want %v and %v", got, s.Meta(), want, wantMeta)
		}
	})
}

// These are states of real runs of the CSV file beside each, in which two tokens had been
// replaced. The second run was killed when the server held 68 users.
func TestFormat2OfRealRunsOpens(t *testing.T) {
	for name, want := range map[string]struct{ settled, inDoubt int }{"format2-finished": {40, 0}, "format2-killed": {54, 31}} {
		rows := must(csv.NewReader(bytes.NewReader(must(os.ReadFile("testdata/" + name + ".csv")))).ReadAll())[1:]
		eachOpening(t, name+".state", "http://127.0.0.1:18781", 2, func(s *Store) {
			got := contents(t, s)
			for n, row := range rows[:want.settled+want.inDoubt] {
				entry := s.TokenEntry(row[3], expires)
				entry.Ours, entry.InDoubt = true, n >= want.settled
				if !entry.InDoubt {
					entry.WholeProfile = s.WholeProfile(field.Profile{ID: row[0], Nickname: row[1], AvatarURL: row[2]})
				}
				if first, replaced := strings.CutSuffix(row[3], "second"); replaced {
					entry.Earlier[0].Fingerprint = s.TokenEntry(first+"first", expires).Token
				}
				if got[row[0]] != entry {
					t.Errorf("%s: %s is %v, want %v", name, row[0], got[row[0]], entry)
				}
			}
			if len(got) != want.settled+want.inDoubt {
				t.Errorf("%s has %d users", name, len(got))
			}
		})
	}
}

func format3Contents(s *Store) (map[string]Entry, Meta) {
	settled := s.TokenEntry("secret-settled", expires)
	settled.Ours, settled.Repair = true, 2
	settled.Profile = s.ProfileFingerprints(field.Profile{ID: "settled", Nickname: "名前", AvatarURL: "https://example.com/a"})
	revoked := s.TokenEntry("secret-revoked", expires).WithTokensEnded()
	revoked.Ours, revoked.Revoked = true, true
	returning := revoked.WithToken(s.TokenEntry("secret-returning", expires).Token)
	returning.InDoubt, returning.Profile[0] = true, Unsettled
	entries, meta := format2Contents(s)
	entries["settled"], entries["revoked"], entries["returning"] = settled, revoked, returning
	meta.LastGoodRun, meta.InFirstImport, meta.Repairs, meta.Repairing = meta.LastRun.Add(-time.Hour), true, 2, true
	return entries, meta
}

func TestFormat3Opens(t *testing.T) {
	eachOpening(t, "format3.state", server, 3, func(s *Store) {
		want, wantMeta := format3Contents(s)
		if got := contents(t, s); !maps.Equal(got, want) || s.Meta() != wantMeta {
			t.Errorf("got %v and %v, want %v and %v", got, s.Meta(), want, wantMeta)
		}
	})
}
