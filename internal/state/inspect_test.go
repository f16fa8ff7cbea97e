package state

import (
	"errors"
	"maps"
	"os"
	"path/filepath"
	"testing"
)

func TestMoveChangesOnlyTheServer(t *testing.T) {
	const newServer = "https://new.example.com"
	for _, name := range []string{"format1.state", "format2.state", "format3.state"} {
		path := copyOf(t, "testdata/"+name)
		before := must(Inspect(path))
		want, wantEntry := contents(t, before), entryOf(before, "u")
		check(t, before.Close())

		if from := must(Move(path, newServer)); from != server {
			t.Errorf("%s: moved from %q", name, from)
		}
		after := must(OpenReadOnly(path, newServer))
		if !maps.Equal(contents(t, after), want) || after.Format() != before.Format() || after.Meta() != before.Meta() || entryOf(after, "u") != wantEntry {
			t.Errorf("%s: more than the server changed", name)
		}
		check(t, after.Close())
		if _, err := Open(path, server); !errors.Is(err, ErrRefused) {
			t.Errorf("%s: the old server got %v", name, err)
		}
	}
}

func TestMoveMakesNoFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "mistyped")
	_, err := Move(path, server)
	if _, statErr := os.Stat(path); err == nil || statErr == nil {
		t.Errorf("got %v, and %v for the file", err, statErr)
	}
}
