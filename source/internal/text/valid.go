package text

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/shape"
)

// validText passes r on without its byte-order mark, and fails at the first byte
// that is not UTF-8.
func validText(r io.Reader, form Form) io.Reader {
	var (
		buf           = make([]byte, 64<<10)
		split         []byte // the start of a character that the last chunk cut
		feeds, others int    // LF and CR so far
		first         = true
	)
	return &chunkReader{next: func() ([]byte, error) {
		kept := copy(buf, split)
		n, err := fill(r, buf[kept:])
		chunk := buf[:kept+n]
		if !errors.Is(err, io.EOF) {
			whole := wholeRunes(chunk)
			chunk, split = chunk[:whole], chunk[whole:]
		}
		good := validPrefix(chunk)
		if feeds += bytes.Count(good, []byte("\n")); feeds == 0 {
			others += bytes.Count(good, []byte("\r"))
		}
		if len(good) < len(chunk) {
			return nil, errNotText(form, cmp.Or(feeds, others)+1, lineAround(chunk, len(good)))
		}
		if first {
			first, chunk = false, bytes.TrimLeft(chunk, shape.ByteOrderMark)
		}
		return chunk, err
	}}
}

// wholeRunes is the length of text without a character that its end cuts short.
func wholeRunes(text []byte) int {
	for i := len(text) - 1; i >= max(0, len(text)-utf8.UTFMax); i-- {
		if utf8.RuneStart(text[i]) {
			if !utf8.FullRune(text[i:]) {
				return i
			}
			break
		}
	}
	return len(text)
}

func validPrefix(text []byte) []byte {
	if utf8.Valid(text) {
		return text
	}
	for i := 0; ; {
		r, size := utf8.DecodeRune(text[i:])
		if r == utf8.RuneError && size <= 1 {
			return text[:i]
		}
		i += size
	}
}

// lineAround returns the line from the start of the cell that holds offset.
func lineAround(text []byte, offset int) []byte {
	text = text[bytes.LastIndexAny(text[:offset], cellEnds)+1:]
	if end := bytes.IndexAny(text, "\r\n"); end >= 0 {
		text = text[:end]
	}
	return text
}

var legacyCharsets = []struct{ name, where string }{
	{"big5", "Taiwan, Hong Kong"},
	{"shift_jis", "Japan"},
	{"gbk", "China"},
	{"euc-kr", "Korea"},
	{"windows-1252", "Western Europe"},
}

func errNotText(form Form, line int, sample []byte) error {
	if form.Charset == charsetUTF8 {
		if err := form.errPlainlyUTF8(); err != nil {
			return err
		}
	}
	if form.declared {
		return &problem.Error{
			Line: line, Cause: "this line has bytes that are not valid " + form.Charset.Name,
			Cure: "fix the line, or check that the whole file is in that encoding",
		}
	}
	var hint strings.Builder
	hint.WriteString(`save it as "CSV UTF-8", or pass the encoding that shows the right text here:`)
	for _, candidate := range legacyCharsets {
		set, _ := CharsetNamed(candidate.name)
		text, _ := set.encoding.NewDecoder().Bytes(sample)
		fmt.Fprintf(&hint, "\n  --encoding %-13s %-19s %s", candidate.name, "("+candidate.where+")", sampleName(string(text)))
	}
	return &problem.Error{Line: line, Cause: "this file is not UTF-8, and it does not say which encoding it is in", Cure: hint.String()}
}

var (
	cellWithName = regexp.MustCompile(`[^,;|\t"]*[^\x00-\x7f][^,;|\t"]*`)
	asciiRun     = regexp.MustCompile(`[!-~]+`)
	tokenPart    = regexp.MustCompile(`[0-9]|[!-~]{10}`)
)

// sampleName shows the first cell that is not ASCII, without its ASCII if that could
// be part of a token.
func sampleName(line string) string {
	name := cellWithName.FindString(line)
	if tokenPart.MatchString(name) {
		name = asciiRun.ReplaceAllString(name, "…")
	}
	return shape.Printable(strings.TrimSpace(name), 20)
}
