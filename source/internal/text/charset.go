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
	Name     string
	encoding encoding.Encoding // nil for UTF-8
	unit     int               // bytes in a code unit
	mark     string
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

// Names that Windows and Python use and the WHATWG index lacks.
var charsetAliases = strings.NewReplacer(
	"cp932", "shift_jis", "cp936", "gbk", "cp949", "euc-kr", "cp950", "big5", "cp874", "windows-874",
	"euc_kr", "euc-kr", "euc_jp", "euc-jp", "shiftjis", "shift_jis", "utf-8-sig", "utf-8",
	"utf16", "utf-16", "latin-1", "latin1",
)

// CharsetNamed returns nil for an empty name.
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
		found = simplifiedchinese.GB18030 // a superset, and often mislabelled as GBK
	}
	return &Charset{Name: canonical, encoding: found, unit: 1}, nil
}

// chooseCharset goes by proof alone: a mark, the zero bytes of UTF-16, or the flag.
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

func unmarkedUTF16(head string) *Charset {
	head = head[:min(len(head), 512)]
	var zeros [2]int
	for i := range len(head) {
		if head[i] == 0 {
			zeros[i%2]++
		}
	}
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
	ownReplacement, _ := c.encoding.NewEncoder().Bytes(replacementChar)
	return transform.NewReader(r, strictDecoder{c.encoding.NewDecoder(), ownReplacement, c.unit})
}

var replacementChar = []byte("\ufffd")

// strictDecoder tells the U+FFFD that x/text puts for invalid bytes from one that
// the file really holds.
type strictDecoder struct {
	transform.Transformer
	ownReplacement []byte // U+FFFD in this encoding, if it has one
	unit           int
}

func (d strictDecoder) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	for {
		piece, genuine := d.untilReplacement(src[read:])
		w, r, err := d.Transformer.Transform(dst[written:], piece, atEOF || genuine)
		if i := bytes.Index(dst[written:written+w], replacementChar); i >= 0 {
			dst[written+i] = 0xff
		}
		written, read = written+w, read+r
		if err != nil || !genuine {
			return written, read, err
		}
		if len(dst)-written < len(replacementChar) {
			return written, read, transform.ErrShortDst
		}
		written += copy(dst[written:], replacementChar)
		read += len(d.ownReplacement)
	}
}

func (d strictDecoder) untilReplacement(src []byte) (piece []byte, found bool) {
	for from := 0; len(d.ownReplacement) > 0; from++ {
		i := bytes.Index(src[from:], d.ownReplacement)
		if i < 0 {
			break
		}
		if from += i; from%d.unit == 0 {
			return src[:from], true
		}
	}
	return src, false
}
