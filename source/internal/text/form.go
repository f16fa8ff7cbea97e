package text

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"strings"

	"github.com/imkit-import/imkit-import/internal/problem"
)

// Form is how to get UTF-8 text out of the input.
type Form struct {
	input    *Input
	Gzipped  bool
	Charset  *Charset
	declared bool // by a flag or the file itself, not by default
}

// Detect finds the packing and the encoding; asked is --encoding, or nil.
func Detect(in *Input, asked *Charset) (Form, error) {
	form, head, err := detectPacking(in)
	if err != nil {
		return form, err
	}
	if err := refuseForeign(head); err != nil {
		return form, err
	}
	form.Charset, form.declared = chooseCharset(head, asked)
	if form.Charset != charsetUTF8 && form.Charset.unit == 1 {
		return form, form.errPlainlyUTF8()
	}
	return form, nil
}

// detectPacking also returns the first bytes inside any gzip.
func detectPacking(in *Input) (form Form, head string, err error) {
	if head, err = in.Head(2); err != nil {
		return form, "", err
	}
	form = Form{input: in, Gzipped: head == "\x1f\x8b"}
	raw, err := form.unpacked()
	if err == nil {
		head, err = readHead(raw, blockBytes)
	}
	return form, head, err
}

// Open returns the text from its start: valid UTF-8, or an error naming the line.
func (t Form) Open() (io.Reader, error) {
	raw, err := t.unpacked()
	if err != nil {
		return nil, err
	}
	return validText(t.Charset.decode(raw), t), nil
}

// Head returns the start of the text, up to limit bytes.
func (t Form) Head(limit int64) (string, error) {
	r, err := t.Open()
	if err != nil {
		return "", err
	}
	return readHead(r, limit)
}

func (t Form) unpacked() (io.Reader, error) {
	if !t.Gzipped {
		return t.input.reader(), nil
	}
	unzipped, err := gzip.NewReader(t.input.reader())
	if err != nil {
		return nil, gzipError(err)
	}
	return gzipReader{unzipped}, nil
}

type gzipReader struct{ r io.Reader }

func (g gzipReader) Read(p []byte) (int, error) {
	n, err := g.r.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = gzipError(err)
	}
	return n, err
}

func gzipError(err error) error {
	if _, ours := errors.AsType[*problem.Error](err); ours {
		return err
	}
	return &problem.Error{Cause: "the gzip data is cut off or damaged (" + err.Error() + ")", Cure: "export or copy the file again"}
}

func readHead(r io.Reader, limit int64) (string, error) {
	var head bytes.Buffer
	_, err := head.ReadFrom(io.LimitReader(r, limit))
	return head.String(), err
}

const (
	hintUnpack = "unpack it and import the CSV or JSON inside; gzip alone is read directly"
	hintExport = "export the users as CSV or JSON"
)

var foreignFiles = []struct {
	offset          int
	magic, contains string
	what, hint      string
}{
	{0, "PK\x03\x04", "opendocument.spreadsheet", "an OpenDocument spreadsheet (.ods)", "choose File > Save As, then Excel (.xlsx), or Text CSV in UTF-8"},
	{0, "PK\x03\x04", "", "a zip archive", hintUnpack},
	{0, "PK\x05\x06", "", "an empty zip archive", hintExport},
	{0, "7z\xbc\xaf", "", "a 7-Zip archive", hintUnpack},
	{0, "Rar!\x1a", "", "a RAR archive", hintUnpack},
	{0, "\xfd7zXZ", "", "an xz archive", hintUnpack},
	{0, "\x28\xb5\x2f\xfd", "", "a Zstandard archive", hintUnpack},
	{0, "BZh", "1AY&SY", "a bzip2 archive", hintUnpack},
	{0, "\x1f\x8b", "", "gzipped twice", hintUnpack},
	{257, "ustar", "\x00", "a tar archive", hintUnpack},
	{0, "PAR1", "\x00", "a Parquet file", hintExport},
	{0, "SQLite format 3", "", "an SQLite database", hintExport},
	{0, "%PDF-", "", "a PDF document", hintExport},
	{0, "<?xml", "", "an XML document", hintExport},
}

func refuseForeign(head string) error {
	for _, kind := range foreignFiles {
		if len(head) > kind.offset && strings.HasPrefix(head[kind.offset:], kind.magic) && strings.Contains(head, kind.contains) {
			return &problem.Error{Cause: "this is " + kind.what + ", not CSV, JSON or an Excel workbook", Cure: kind.hint}
		}
	}
	return nil
}
