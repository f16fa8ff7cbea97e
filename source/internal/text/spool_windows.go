package text

import (
	"crypto/rand"
	"os"
	"path/filepath"

	"golang.org/x/sys/windows"
)

// createSpool has Windows delete the file when its handle closes, which it does
// for a killed process too.
func createSpool() (*os.File, error) {
	path := filepath.Join(os.TempDir(), "imkit-import-"+rand.Text())
	return os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_EXCL|windows.O_FILE_FLAG_DELETE_ON_CLOSE, 0o600)
}
