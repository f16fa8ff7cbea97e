// Package text turns the bytes of a file or stream into UTF-8. The text can be read any
// number of times, and is the same each time. The package knows nothing of records.
package text

import (
	"context"
	"errors"
	"hash/maphash"
	"io"
	"os"
	"time"

	"github.com/imkit-import/imkit-import/internal/blocking"
	"github.com/imkit-import/imkit-import/internal/problem"
)

const blockBytes = 256 << 10

// ErrChanged means that the file was written to after it was opened.
var ErrChanged = errors.New("the file changed while it was in use")

var errChanged = &problem.Error{
	Cause: ErrChanged.Error(), Kind: ErrChanged,
	Cure: "let the export finish first: write it under another name, then rename it",
}

var blockSeed = maphash.MakeSeed()

// Input gives the same bytes to every reader. It notes a checksum for each block
// on first reading, and later hands a block on only if that still matches.
type Input struct {
	store     *os.File
	opened    os.FileInfo // nil if store is our private copy
	modified  time.Time   // zero unless the input is a regular file
	stream    io.Reader   // what has yet to be copied to store, if anything
	checksums []uint64    // of each block read so far
	smallSize int         // the input's size, if that is known to be less than a block

	stopCopying func() // nil unless there is a stream
	alsoClose   []io.Closer
}

// Open opens the file at path. A pipe or a device can be read only once, so it goes
// through [Spool].
func Open(ctx context.Context, path string) (*Input, error) {
	file, err := blocking.Call(ctx, func() (*os.File, error) { return os.Open(path) })
	if err != nil {
		return nil, err
	}
	info, err := file.Stat()
	if err == nil && info.Mode().IsRegular() {
		in := &Input{store: file, opened: info, modified: info.ModTime()}
		if info.Size() < blockBytes {
			in.smallSize = int(info.Size())
		}
		return in, nil
	}
	in, err := Spool(ctx, file)
	if err != nil {
		_ = file.Close()
		return nil, err
	}
	in.alsoClose = append(in.alsoClose, file)
	return in, nil
}

// Spool keeps a temporary copy of r, so that it can be read again. It copies only as far
// as the input is read, so an endless stream meets a limit before it fills the disk.
func Spool(ctx context.Context, r io.Reader) (*Input, error) {
	store, err := createSpool()
	if err != nil {
		return nil, errSpool(err)
	}
	// The pipe lets ctx end a read that r would block for ever.
	out, in := io.Pipe()
	go func() {
		_, err := io.Copy(in, r)
		in.CloseWithError(err)
	}()
	release := context.AfterFunc(ctx, func() { _ = out.Close() })
	stopCopying := func() {
		release()
		_ = out.Close()
	}
	return &Input{store: store, stream: out, stopCopying: stopCopying, modified: modifiedTime(r)}, nil
}

// modifiedTime gives a time only if r is a regular file, as standard input can be.
func modifiedTime(r io.Reader) time.Time {
	if file, isFile := r.(*os.File); isFile {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			return info.ModTime()
		}
	}
	return time.Time{}
}

// Modified is when the input was last written, or zero if it is a stream.
func (in *Input) Modified() time.Time { return in.modified }

func errSpool(err error) error {
	return &problem.Error{
		Cause: "cannot keep a temporary copy: " + err.Error(), Kind: err,
		Cure: "set TMPDIR to a writable folder with room for the input, or import from a file",
	}
}

// Close closes the file, and removes any temporary copy.
func (in *Input) Close() error {
	if in.stopCopying != nil {
		in.stopCopying()
	}
	for _, closer := range in.alsoClose {
		_ = closer.Close()
	}
	return in.store.Close()
}

// Changed fails if the file's size or time differs from when it was opened.
func (in *Input) Changed() error {
	if in.opened == nil {
		return nil
	}
	now, err := in.store.Stat()
	if err != nil {
		return err
	}
	if now.Size() != in.opened.Size() || !now.ModTime().Equal(in.opened.ModTime()) {
		return errChanged
	}
	return nil
}

// bufferBytes is the space that a block needs. For a small input it is one byte more than
// its size, which shows if it has grown.
func (in *Input) bufferBytes() int {
	if in.smallSize > 0 {
		return in.smallSize + 1
	}
	return blockBytes
}

// block fills buf with the block at index. Only the last block is short.
func (in *Input) block(index int, buf []byte) ([]byte, error) {
	offset := int64(index) * blockBytes
	isNew := index == len(in.checksums)
	if isNew && in.stream != nil {
		if err := in.spoolBlock(offset, buf); err != nil {
			return nil, err
		}
	}
	n, err := in.store.ReadAt(buf, offset)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if n == len(buf) && n < blockBytes {
		return nil, errChanged // It has outgrown smallSize.
	}
	if isNew && index == 0 && n < blockBytes {
		in.smallSize = n
	}
	sum := maphash.Bytes(blockSeed, buf[:n])
	if isNew {
		in.checksums = append(in.checksums, sum)
	} else if sum != in.checksums[index] {
		return nil, errChanged
	}
	return buf[:n], nil
}

func (in *Input) spoolBlock(offset int64, buf []byte) error {
	n, err := fill(in.stream, buf)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	if _, err := in.store.WriteAt(buf[:n], offset); err != nil {
		return errSpool(err)
	}
	return nil
}

// fill is like io.ReadFull, but returns io.EOF at any plain end. So io.ErrUnexpectedEOF
// always comes from r itself, and means that the stream was cut off.
func fill(r io.Reader, buf []byte) (n int, err error) {
	for n < len(buf) && err == nil {
		var read int
		read, err = r.Read(buf[n:])
		n += read
	}
	return n, err
}

// Head returns the first bytes as they are stored, up to limit.
func (in *Input) Head(limit int64) (string, error) { return readHead(in.reader(), limit) }

// reader returns a new reader that starts at the first byte.
func (in *Input) reader() io.Reader {
	buf, index := make([]byte, in.bufferBytes()), 0
	return &chunkReader{next: func() ([]byte, error) {
		block, err := in.block(index, buf)
		index++
		if err == nil && len(block) < blockBytes {
			err = io.EOF
		}
		return block, err
	}}
}

// chunkReader reads from a function that yields chunks, the last with an error.
type chunkReader struct {
	next func() ([]byte, error)
	rest []byte
	err  error
}

func (c *chunkReader) Read(p []byte) (int, error) {
	for len(c.rest) == 0 {
		if c.err != nil {
			return 0, c.err
		}
		c.rest, c.err = c.next()
	}
	n := copy(p, c.rest)
	c.rest = c.rest[n:]
	return n, nil
}
