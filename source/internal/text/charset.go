package text

import (
	"bytes"
	"io"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/shape"
)

// Charset is a text encoding.
type Charset struct {
	Name      string
	encoding  encoding.Encoding // nil for UTF-8
	unitBytes int               // every character takes a multiple of this
	mark      string            // the byte-order mark, if it has one
}

var (
	charsetUTF8    = &Charset{"UTF-8", nil, 1, shape.ByteOrderMark}
	charsetUTF16LE = &Charset{"UTF-16LE", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), 2, "\xff\xfe"}
	charsetUTF16BE = &Charset{"UTF-16BE", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), 2, "\xfe\xff"}

	// UTF-32LE comes first because its mark begins with that of UTF-16LE.
	markedCharsets = []*Charset{
		{"UTF-32LE", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), 4, "\xff\xfe\x00\x00"},
		{"UTF-32BE", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), 4, "\x00\x00\xfe\xff"},
		charsetUTF8, charsetUTF16LE, charsetUTF16BE,
	}
)

// charsetAliases has the names that Windows and Python use, and that htmlindex lacks.
var charsetAliases = strings.NewReplacer(
	"cp932", "shift_jis", "cp936", "gbk", "cp949", "euc-kr", "cp950", "big5", "cp874", "windows-874",
	"euc_kr", "euc-kr", "euc_jp", "euc-jp", "shiftjis", "shift_jis", "utf-8-sig", "utf-8",
	"utf16", "utf-16", "latin-1", "latin1",
)

// CharsetNamed reads the value of --encoding. It returns nil for an empty name.
func CharsetNamed(name string) (*Charset, error) {
	if name == "" {
		return nil, nil
	}
	found, err := htmlindex.Get(charsetAliases.Replace(strings.ToLower(name)))
	if err != nil || found == encoding.Replacement {
		return nil, problem.BadOption("--encoding", name, "use utf-8, utf-16le, big5, shift_jis, gbk, euc-kr or windows-1250 to windows-1258")
	}
	canonical, _ := htmlindex.Name(found)
	for _, known := range markedCharsets {
		if strings.EqualFold(known.Name, canonical) {
			return known, nil
		}
	}
	if found == simplifiedchinese.GBK {
		found = simplifiedchinese.GB18030 // It includes all of GBK, and is often called GBK.
	}
	return &Charset{Name: canonical, encoding: found, unitBytes: 1}, nil
}

// chooseCharset never guesses. It goes by a byte-order mark, then by the zero bytes of
// UTF-16, then by --encoding. Without any of these it returns UTF-8, as not declared.
func chooseCharset(head string, asked *Charset) (chosen *Charset, declared bool) {
	for _, known := range markedCharsets {
		if strings.HasPrefix(head, known.mark) {
			return known, true
		}
	}
	if wide := unmarkedUTF16(head); wide != nil {
		return wide, true
	}
	if asked == nil {
		return charsetUTF8, false
	}
	return asked, true
}

// unmarkedUTF16 knows UTF-16 by its ASCII characters, in which every second byte is zero.
// It returns nil for any other text.
func unmarkedUTF16(head string) *Charset {
	head = head[:min(len(head), 512)]
	var zeros [2]int // at even and at odd offsets
	for i := range len(head) {
		if head[i] == 0 {
			zeros[i%2]++
		}
	}
	// A quarter of the characters must be ASCII, and nearly all zeros on one side.
	switch enough := len(head) / 8; {
	case zeros[1] > enough && zeros[1] > 8*zeros[0]:
		return charsetUTF16LE
	case zeros[0] > enough && zeros[0] > 8*zeros[1]:
		return charsetUTF16BE
	}
	return nil
}

// decode turns r into UTF-8. Bytes that are invalid in c come out as invalid
// UTF-8, so that one later check serves every encoding.
func (c *Charset) decode(r io.Reader) io.Reader {
	if c.encoding == nil {
		return r
	}
	encodedReplacement, _ := c.encoding.NewEncoder().Bytes(replacementChar)
	return transform.NewReader(r, strictDecoder{c.encoding.NewDecoder(), encodedReplacement, c.unitBytes})
}

var replacementChar = []byte("\ufffd")

// strictDecoder writes invalid UTF-8 where its input is invalid. x/text writes U+FFFD
// there, but a file may also really contain that character, and it must then be kept.
type strictDecoder struct {
	transform.Transformer
	encodedReplacement []byte // U+FFFD in this encoding, if it has one
	unitBytes          int
}

func (d strictDecoder) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	for {
		piece, replacementFollows := d.untilReplacement(src[read:])
		nDst, nSrc, err := d.Transformer.Transform(dst[written:], piece, atEOF || replacementFollows)
		// The piece had no U+FFFD, so one in the result stands for invalid bytes.
		if i := bytes.Index(dst[written:written+nDst], replacementChar); i >= 0 {
			dst[written+i] = 0xff // This byte is never valid in UTF-8.
		}
		written += nDst
		read += nSrc
		if err != nil || !replacementFollows {
			return written, read, err
		}
		if len(dst)-written < len(replacementChar) {
			return written, read, transform.ErrShortDst
		}
		written += copy(dst[written:], replacementChar)
		read += len(d.encodedReplacement)
	}
}

// untilReplacement returns src up to the first U+FFFD that it really contains.
func (d strictDecoder) untilReplacement(src []byte) (piece []byte, found bool) {
	if len(d.encodedReplacement) == 0 {
		return src, false
	}
	for at := 0; at < len(src); at += d.unitBytes {
		if bytes.HasPrefix(src[at:], d.encodedReplacement) {
			return src[:at], true
		}
	}
	return src, false
}
