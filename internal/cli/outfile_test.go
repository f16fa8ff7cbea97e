//go:build linux

package cli

import (
	"io"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	kit "github.com/imkit-import/imkit-import/internal/testkit"
)

// A file that is mounted alone, as Docker and Kubernetes do it, cannot be renamed over.
func TestAFileThatIsMountedAloneIsWritten(t *testing.T) {
	outside, inside := kit.File(t, "a longer text from before"), filepath.Join(t.TempDir(), "night.prom")
	kit.Must(t, os.WriteFile(inside, nil, 0o600))
	if err := syscall.Mount(outside, inside, "", syscall.MS_BIND, ""); err != nil {
		t.Skip("this account cannot mount a file:", err)
	}
	defer func() { kit.Must(t, syscall.Unmount(inside, 0)) }()

	kit.Must(t, checkReplaceable(inside))
	kit.Must(t, replaceFile(inside, 0o644, func(w io.Writer) error {
		_, err := io.WriteString(w, "new")
		return err
	}))
	kit.Equal(t, "the file", kit.Read(t, outside), "new")
	left, err := os.ReadDir(filepath.Dir(inside))
	kit.Must(t, err)
	kit.Equal(t, "files in the folder", len(left), 1)
}
