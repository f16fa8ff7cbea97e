package cli

import (
	"errors"
	"io"
	"os"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// maxTextBytes is far more than any settings file or key file needs.
const maxTextBytes = 1 << 20

// readText reads a small text file. It is UTF-8, unless a byte order mark says that it is
// UTF-16, which is what Windows PowerShell 5 writes.
func readText(path string) (string, error) {
	data, err := readAtMost(path, maxTextBytes+1)
	if err != nil {
		return "", err
	}
	if len(data) > maxTextBytes {
		return "", errors.New("it is too large")
	}
	text, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	return string(text), err
}

func readAtMost(path string, limit int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	return io.ReadAll(io.LimitReader(file, limit))
}
