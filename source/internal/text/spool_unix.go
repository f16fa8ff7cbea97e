//go:build !windows

package text

import "os"

// createSpool unlinks the file before anything is written to it, so no other
// process can open it and not even a kill leaves tokens behind.
func createSpool() (*os.File, error) {
	file, err := os.CreateTemp("", "imkit-import-*")
	if err != nil {
		return nil, err
	}
	if err := os.Remove(file.Name()); err != nil {
		_ = file.Close()
		return nil, err
	}
	return file, nil
}
