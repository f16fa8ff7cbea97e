package cli

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/imkit-import/imkit-import/internal/problem"
)

// outFile is an open output. Its errors include its name.
type outFile struct {
	name string
	w    io.Writer
	file *os.File // It is nil for standard output, which must stay open.
}

func (o *outFile) Write(p []byte) (int, error) {
	n, err := o.w.Write(p)
	if err != nil {
		err = cannotWrite(o.name, err)
	}
	return n, err
}

func (o *outFile) close() error {
	if o.file == nil {
		return nil
	}
	if err := o.file.Close(); err != nil {
		return cannotWrite(o.name, err)
	}
	return nil
}

// createPrivate opens an empty file that only its owner can read, and checks that the disk
// has space. ifExists is os.O_TRUNC or os.O_EXCL. A device or a pipe is only opened.
func createPrivate(path string, ifExists int) (*outFile, error) {
	if isDeviceOrPipe(path) {
		return openOutFile(path, os.O_APPEND)
	}
	out, err := openOutFile(path, ifExists)
	if err != nil {
		return nil, err
	}
	err = makePrivate(out.file)
	if err == nil {
		err = checkDiskSpace(out.file)
	}
	if err != nil {
		_ = out.close()
		return nil, err
	}
	return out, nil
}

func openOutFile(path string, flag int) (*outFile, error) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|flag, 0o600)
	if err != nil {
		return nil, err
	}
	return &outFile{name: path, w: file, file: file}, nil
}

// makePrivate sets the mode of a file that may have existed before. Some network file
// systems refuse that, which does no harm if other users have no access anyway.
func makePrivate(file *os.File) error {
	chmodErr := file.Chmod(0o600)
	if chmodErr == nil {
		return nil
	}
	info, err := file.Stat()
	if err == nil && info.Mode().Perm()&0o007 == 0 {
		return nil
	}
	return chmodErr
}

// checkDiskSpace finds a full disk now, and not after the first write to the server. It leaves
// the file empty.
func checkDiskSpace(file *os.File) error {
	_, writeErr := file.WriteAt(make([]byte, 4096), 0)
	truncateErr := file.Truncate(0)
	return cmp.Or(writeErr, truncateErr)
}

// replaceFile writes a new file and renames it to path, so that no reader sees half a file.
// Where that cannot be done, as for a file that is mounted alone, it writes the file in place.
func replaceFile(path string, mode os.FileMode, write func(io.Writer) error) error {
	var content bytes.Buffer
	if err := write(&content); err != nil {
		return err
	}
	temp, err := createTempBeside(path)
	if err != nil {
		return os.WriteFile(path, content.Bytes(), mode)
	}
	defer func() { _ = os.Remove(temp.Name()) }()
	_ = temp.Chmod(mode) // Some network file systems refuse this, and choose the mode themselves.
	_, writeErr := temp.Write(content.Bytes())
	if err := cmp.Or(writeErr, temp.Close()); err != nil {
		return err
	}
	if os.Rename(temp.Name(), path) != nil {
		return os.WriteFile(path, content.Bytes(), mode)
	}
	return nil
}

// checkReplaceable tries what [replaceFile] will need, and leaves the file at path alone.
func checkReplaceable(path string) error {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return errors.New("it is a folder")
	}
	temp, err := createTempBeside(path)
	if err != nil {
		existing, openErr := os.OpenFile(path, os.O_WRONLY, 0)
		if openErr != nil {
			return err
		}
		return existing.Close()
	}
	spaceErr := checkDiskSpace(temp)
	closeErr := temp.Close()
	removeErr := os.Remove(temp.Name())
	return cmp.Or(spaceErr, closeErr, removeErr)
}

func createTempBeside(path string) (*os.File, error) {
	return os.CreateTemp(filepath.Dir(path), ".imkit-import-*")
}

func cannotWrite(path string, err error) error {
	return problem.New(
		fmt.Sprintf("cannot write %s: %v", path, problem.WithoutPath(err)),
		"check that its folder exists, is writable and has room")
}
