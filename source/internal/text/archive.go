package text

import (
	"context"
	"io"
	"sync"

	"github.com/imkit-import/imkit-import/internal/problem"
)

// maxArchiveBytes keeps an endless stream from filling the disk.
const maxArchiveBytes = 2 << 30

// Archive returns the input, without any gzip, for reading in any order, as a zip needs.
// The archive is nil unless accept returns true for its first bytes. It can be read until
// the input is closed.
func (in *Input) Archive(ctx context.Context, accept func(head string) bool) (archive *io.SectionReader, gzipped bool, err error) {
	form, head, err := detectGzip(in)
	if err != nil || !accept(head) {
		return nil, false, err
	}
	if !form.Gzipped {
		archive, err = in.randomAccess()
		return archive, false, err
	}
	raw, err := form.unpacked()
	if err != nil {
		return nil, true, err
	}
	unpacked, err := Spool(ctx, raw)
	if err != nil {
		return nil, true, err
	}
	in.alsoClose = append(in.alsoClose, unpacked)
	archive, err = unpacked.randomAccess()
	return archive, true, err
}

// randomAccess first reads the input to its end, so that every block has its checksum.
func (in *Input) randomAccess() (*io.SectionReader, error) {
	size, err := io.Copy(io.Discard, io.LimitReader(in.reader(), maxArchiveBytes+1))
	if err != nil {
		return nil, err
	}
	if size > maxArchiveBytes {
		return nil, problem.New("the workbook or archive is larger than the limit of 2 GiB", hintExport)
	}
	return io.NewSectionReader(&randomReader{in: in, index: -1, block: make([]byte, in.bufferBytes())}, 0, size), nil
}

// randomReader keeps the last block, since an archive is read in small pieces.
type randomReader struct {
	in *Input

	mu    sync.Mutex
	index int // of block, or -1 if it contains none
	block []byte
}

// ReadAt must not be asked for bytes past the end. The SectionReader around it sees to that.
func (r *randomReader) ReadAt(p []byte, offset int64) (n int, err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for n < len(p) {
		at := offset + int64(n)
		if index := int(at / blockBytes); index != r.index {
			r.index = -1
			block, err := r.in.block(index, r.block[:cap(r.block)])
			if err != nil {
				return n, err
			}
			r.index, r.block = index, block
		}
		n += copy(p[n:], r.block[at%blockBytes:])
	}
	return n, nil
}
