package output

import (
	"cmp"
	"io"
	"os"
)

// outFile is an output whose errors name it.
type outFile struct {
	name string
	w    io.Writer
	file *os.File // if it is ours to close
}

// createPrivate opens an empty file that only its owner can read, and proves that
// it takes data.
func createPrivate(path string, flag int) (*outFile, error) {
	special := IsSpecial(path)
	if special {
		flag = os.O_APPEND
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|flag, 0o600)
	if err != nil {
		return nil, err
	}
	if !special {
		if err = file.Chmod(0o600); err != nil && isPrivate(file) {
			err = nil // some network file systems have no modes to set
		}
		if err = cmp.Or(err, proveRoom(file)); err != nil {
			_ = file.Close()
			return nil, err
		}
	}
	return &outFile{name: path, w: file, file: file}, nil
}

func isPrivate(file *os.File) bool {
	info, err := file.Stat()
	return err == nil && info.Mode().Perm()&0o007 == 0
}

// proveRoom finds a full disk now, and not after the first write to the server.
func proveRoom(file *os.File) error {
	_, err := file.WriteAt(make([]byte, 4096), 0)
	return cmp.Or(err, file.Truncate(0))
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
