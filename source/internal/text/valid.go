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

// validator passes text on in chunks, without its byte-order mark. It fails at the first
// byte that is not UTF-8.
type validator struct {
	text    io.Reader
	form    Form
	buf     []byte
	partial []byte // the start of a character that the last chunk cut in two
	lines   lineCounter
	started bool
}

func validText(text io.Reader, form Form) io.Reader {
	const least, most = 4 << 10, 64 << 10
	size := min(max(form.input.bufferBytes(), least), most)
	v := &validator{text: text, form: form, buf: make([]byte, size)}
	return &chunkReader{next: v.nextChunk}
}

func (v *validator) nextChunk() ([]byte, error) {
	kept := copy(v.buf, v.partial)
	n, err := fill(v.text, v.buf[kept:])
	chunk := v.buf[:kept+n]
	if !errors.Is(err, io.EOF) {
		whole := wholeRunes(chunk)
		chunk, v.partial = chunk[:whole], chunk[whole:]
	}
	valid := validPrefix(chunk)
	v.lines.add(valid)
	if len(valid) < len(chunk) {
		return nil, errNotText(v.form, v.lines.current(), restOfLine(chunk, len(valid)))
	}
	if !v.started {
		v.started = true
		chunk = bytes.TrimLeft(chunk, shape.ByteOrderMark)
	}
	return chunk, err
}

// lineCounter counts lines by LF. In text that has no LF so far, it counts them by CR.
type lineCounter struct{ feeds, returns int }

func (c *lineCounter) add(text []byte) {
	c.feeds += bytes.Count(text, []byte("\n"))
	c.returns += bytes.Count(text, []byte("\r"))
}

func (c *lineCounter) current() int { return cmp.Or(c.feeds, c.returns) + 1 }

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

// validPrefix returns text up to its first byte that is not UTF-8.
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

// restOfLine returns the line from the start of the cell that contains offset.
func restOfLine(text []byte, offset int) []byte {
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

// errNotText explains invalid bytes. If the encoding is unknown, its hint shows sample in
// each likely one, so that the user can choose.
func errNotText(form Form, line int, sample []byte) error {
	if form.Charset == charsetUTF8 {
		if err := form.refuseIfContainsUTF8(); err != nil {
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

// sampleName returns the first cell that is not only ASCII. It hides the ASCII in that cell
// if that could be part of a token.
func sampleName(line string) string {
	name := cellWithName.FindString(line)
	if tokenPart.MatchString(name) {
		name = asciiRun.ReplaceAllString(name, "…")
	}
	return shape.Printable(strings.TrimSpace(name), 20)
}
