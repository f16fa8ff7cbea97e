package source_test

import (
	"os"
	"strings"
	"testing"
	"time"

	kit "github.com/imkit-import/imkit-import/internal/testkit"
	"github.com/imkit-import/imkit-import/source"
)

func TestInfoTellsARejectsFile(t *testing.T) {
	read := func(text string) *source.File {
		file, err := source.Read(t.Context(), "in", strings.NewReader(text), source.Options{})
		kit.Must(t, err)
		t.Cleanup(func() { _ = file.Close() })
		return file
	}
	for _, text := range []string{header + rowA, objectA} {
		rejects, _ := rejectAll(t, read(text), "why")
		kit.Equal(t, "an export is a rejects file", read(text).Info().IsRejects, false)
		kit.Equal(t, "its rejects are", read(rejects).Info().IsRejects, true)
	}
}

func TestInfoTellsWhenTheFileWasWritten(t *testing.T) {
	path, written := kit.File(t, header+rowA), time.Date(2026, 1, 2, 3, 4, 5, 0, time.UTC)
	kit.Must(t, os.Chtimes(path, written, written))
	modified := func(file *source.File, err error) time.Time {
		kit.Must(t, err)
		kit.Must(t, file.Close())
		return file.Info().Modified.UTC()
	}
	kit.Equal(t, "a path", modified(source.Open(t.Context(), path, source.Options{})), written)

	redirected, err := os.Open(path)
	kit.Must(t, err)
	defer func() { kit.Must(t, redirected.Close()) }()
	kit.Equal(t, "a file as standard input", modified(source.Read(t.Context(), "in", redirected, source.Options{})), written)
	kit.Equal(t, "a stream", modified(source.Read(t.Context(), "in", strings.NewReader(header+rowA), source.Options{})), time.Time{})
	exported := source.Options{Exported: written}
	kit.Equal(t, "a stream whose time is given", modified(source.Read(t.Context(), "in", strings.NewReader(header+rowA), exported)), written)
}
