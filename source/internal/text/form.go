package text

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/imkit-import/imkit-import/internal/problem"
)

// Form is how the input stores its text: in which encoding, and whether inside gzip.
type Form struct {
	input    *Input
	Gzipped  bool
	Charset  *Charset
	declared bool // a flag or the file itself gave the encoding
}

// Detect finds the form of the input. asked is the value of --encoding, or nil.
func Detect(in *Input, asked *Charset) (Form, error) {
	form, head, err := detectGzip(in)
	if err != nil {
		return form, err
	}
	if err := refuseOtherFormat(head); err != nil {
		return form, err
	}
	form.Charset, form.declared = chooseCharset(head, asked)
	isOlderEncoding := form.Charset != charsetUTF8 && form.Charset.unitBytes == 1
	if isOlderEncoding {
		return form, form.refuseIfContainsUTF8()
	}
	return form, nil
}

// detectGzip returns a form without an encoding, and the first bytes of the unpacked input.
func detectGzip(in *Input) (form Form, head string, err error) {
	const gzipMagic = "\x1f\x8b"
	head, err = in.Head(int64(len(gzipMagic)))
	if err != nil {
		return form, "", err
	}
	form = Form{input: in, Gzipped: head == gzipMagic}
	raw, err := form.unpacked()
	if err == nil {
		head, err = readHead(raw, blockBytes)
	}
	return form, head, err
}

// Open returns the text from its start: valid UTF-8, or an error naming the line.
func (f Form) Open() (io.Reader, error) {
	raw, err := f.unpacked()
	if err != nil {
		return nil, err
	}
	return validText(f.Charset.decode(raw), f), nil
}

// Head returns the start of the text, up to limit bytes.
func (f Form) Head(limit int64) (string, error) {
	r, err := f.Open()
	if err != nil {
		return "", err
	}
	return readHead(r, limit)
}

func (f Form) unpacked() (io.Reader, error) {
	if !f.Gzipped {
		return f.input.reader(), nil
	}
	unzipped, err := gzip.NewReader(f.input.reader())
	if err != nil {
		return nil, gzipError(err)
	}
	return gzipReader{unzipped}, nil
}

// gzipReader explains the errors of a gzip stream.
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
	hintSaveAs = `open it in Excel, and choose File > Save As, then "Excel Workbook (.xlsx)"`
	hintExport = "export the users as CSV or JSON"
)

// otherFormats are the files that we can name but not read. Each has magic at offset, and
// contains somewhere in its first bytes.
var otherFormats = []struct {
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
}

// markupFormats are text that we can name but not read. Many programs that export "to Excel"
// write one of the first two, and name the file .xls.
var markupFormats = []struct {
	start      *regexp.Regexp
	what, hint string
}{
	{regexp.MustCompile(`(?s)^<(\?xml|Workbook).*urn:schemas-microsoft-com:office:spreadsheet`), "an Excel 2003 XML spreadsheet", hintSaveAs},
	{regexp.MustCompile(`(?i)^(<\?xml[^>]*>\s*)?<(!doctype html|html|head|meta|style|body|div|table)[\s>]|^MIME-Version:`), "a web page (HTML)",
		"if it shows the users, " + hintSaveAs + "; if not, the download failed"},
	{regexp.MustCompile(`^<\?xml`), "an XML document", hintExport},
}

func refuseOtherFormat(head string) error {
	for _, kind := range otherFormats {
		hasMagic := len(head) > kind.offset && strings.HasPrefix(head[kind.offset:], kind.magic)
		if hasMagic && strings.Contains(head, kind.contains) {
			return errOtherFormat(kind.what, kind.hint)
		}
	}
	// The encoding is not known yet. Without zeros and byte-order marks, ASCII is the same in all.
	start := strings.ReplaceAll(head[:min(len(head), 4<<10)], "\x00", "")
	start = strings.TrimLeftFunc(start, func(r rune) bool { return r <= ' ' || r == '\ufeff' || r == utf8.RuneError })
	for _, kind := range markupFormats {
		if kind.start.MatchString(start) {
			return errOtherFormat(kind.what, kind.hint)
		}
	}
	return nil
}

func errOtherFormat(what, hint string) error {
	return problem.New("this is "+what+", not CSV, JSON or an Excel workbook", hint)
}
