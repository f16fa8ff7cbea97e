package source_test

import (
	"context"
	"errors"
	"io"
	"os"
	"runtime"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	kit "github.com/imkit-import/imkit-import/internal/testkit"
	"github.com/imkit-import/imkit-import/source"
)

var (
	utf16LE = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	utf16BE = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
)

func TestContainers(t *testing.T) {
	zipped := gzipped(kit.CSV(kit.Invent(300)))
	checkForms(t, []form{
		{name: "gzipped CSV", file: gzipped(clean), want: both, message: "gzipped"},
		{name: "gzipped JSON", file: gzipped("[" + objectA + "]"), want: onlyA},
		{name: "joined gzips", file: gzipped(header+rowA) + gzipped(header+rowB), want: both},
		{name: "cut gzip", file: zipped[:len(zipped)/2], refusal: []string{"gzip data is cut off"}},
		{name: "gzip without its checksum", file: zipped[:len(zipped)-4], refusal: []string{"gzip data is cut off"}},
		{name: "empty", file: "", refusal: []string{"empty"}},
		{name: "a mark alone", file: "\ufeff\r\n", refusal: []string{"empty"}},
		{name: "xlsx", file: "PK\x03\x04....xl/workbook.xml", refusal: []string{".xlsx", "CSV UTF-8"}},
		{name: "xls", file: "\xd0\xcf\x11\xe0\xa1\xb1", refusal: []string{".xls", "CSV UTF-8"}},
		{name: "zip", file: "PK\x03\x04users.csv", refusal: []string{"zip archive", "unpack"}},
	})
}

func TestEncodings(t *testing.T) {
	big5 := encoded(traditionalchinese.Big5, clean)
	forms := []form{
		{name: "mark", file: "\ufeff" + clean, want: both},
		{name: "mark before a quoted header", file: "\ufeff" + swap(clean, "_id", `"_id"`), want: both},
		{name: "mark before JSON", file: "\ufeff" + objectA, want: onlyA},
		{name: "UTF-16LE", file: encoded(utf16LE, clean), want: both, message: "UTF-16LE"},
		{name: "UTF-16BE", file: encoded(utf16BE, clean), want: both, message: "UTF-16BE"},
		{name: "UTF-16 unmarked", file: encoded(utf16LE, clean)[2:], want: both},
		{name: "UTF-32", file: encoded(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), clean), want: both},
		{name: "the mark beats the flag", file: "\ufeff" + clean, opts: source.Options{Encoding: "big5"}, want: both},
		{
			name: "UTF-16 with a real U+FFFD", file: encoded(utf16LE, header+swap(rowA, "大", "\ufffd")),
			want: named("陳\ufffd文"), rows: "2 u1 GARBLED_NICKNAME",
		},
		{name: "UTF-16 with a lone surrogate", file: encoded(utf16LE, clean) + "\x00\xd8A\x00", refusal: []string{":4:", "not valid UTF-16LE"}},
		{name: "UTF-16 cut mid-character", file: encoded(utf16LE, clean) + "A", refusal: []string{":4:", "not valid UTF-16LE"}},
		{name: "Big5 without the flag", file: big5, refusal: []string{":2:", "--encoding big5", "陳大文", "--encoding shift_jis", "--encoding euc-kr"}},
		{name: "Big5 JSON without the flag", file: encoded(traditionalchinese.Big5, objectA), refusal: []string{":1:", "陳大文"}},
		{name: "bad Big5 on the last line", file: big5 + "u3,\xa4", opts: source.Options{Encoding: "big5"}, refusal: []string{":4:", "not valid big5"}},
		{name: "bad UTF-8 on the last line", file: clean + "u3,\xe9", refusal: []string{":4:", "not valid UTF-8"}},
		{name: "bad UTF-8 far down", file: kit.CSV(kit.Invent(20_000)) + "u3,\xe9,", refusal: []string{":20002:"}},
		{name: "a bad byte in a token", file: header + swap(rowB, "-a1", "\xe9a1"), refusal: []string{":2:"}},
		{name: "UTF-8 called Big5", file: clean, opts: source.Options{Encoding: "big5"}, refusal: []string{"this file is UTF-8"}},
		{name: "unknown encoding", file: clean, opts: source.Options{Encoding: "klingon"}, refusal: []string{"--encoding", "shift_jis"}},
	}
	// The second bytes of 許功蓋 and 表ソ are backslashes, and those of 會 and ポ are bars.
	for _, c := range []struct {
		flag     string
		encoding encoding.Encoding
		name     string
	}{
		{"big5", traditionalchinese.Big5, "許功蓋會"}, {"CP950", traditionalchinese.Big5, "陳大文"},
		{"shift_jis", japanese.ShiftJIS, "表ソポ"}, {"cp932", japanese.ShiftJIS, "髙橋①"}, {"Shift-JIS", japanese.ShiftJIS, "佐藤"},
		{"gbk", simplifiedchinese.GBK, "张伟"}, {"gb18030", simplifiedchinese.GB18030, "𠮷田"},
		{"euc-kr", korean.EUCKR, "김민준"}, {"cp949", korean.EUCKR, "똠방"},
		{"windows-1252", charmap.Windows1252, "José"}, {"cp1251", charmap.Windows1251, "Иван"},
	} {
		for kind, text := range map[string]string{"bars": swap(header+rowA, ",", "|"), "JSON": objectA} {
			forms = append(forms, form{
				name: c.flag + " " + kind, file: encoded(c.encoding, swap(text, "陳大文", c.name)),
				opts: source.Options{Encoding: c.flag}, want: named(c.name),
			})
		}
	}
	checkForms(t, forms)
}

// endless repeats its text for ever, and counts what is read of it.
type endless struct {
	text string
	read chan int
}

func (e endless) Read(p []byte) (int, error) {
	n := copy(p, strings.Repeat(e.text, len(p)/len(e.text)))
	e.read <- n + <-e.read
	return n, nil
}

func TestLimitsAreMetWithoutReadingTheExcess(t *testing.T) {
	for _, c := range []struct{ name, start, filler, says string }{
		{"one line", "", "x", "1 MiB"},
		{"one row", header + "u1,", "x", ":2: a record is longer than the limit of 1 MiB"},
		{"an open quote", header + rowA + `u2,"`, "x\n", ":3: a quoted cell opens here"},
		{"a JSON string", "[" + objectA + ",\n" + `{"_id":"`, "x", ":2: a record is longer than the limit of 1 MiB"},
		{"a JSON line", objectA + "\n" + `{"_id":"`, "x", ":2: a record is longer than the limit of 1 MiB"},
		{"brackets", "", "[", "deeper than the limit of 100"},
		{"brackets in a field", `[{"_id":`, "[", "deeper than the limit of 100"},
		{"objects", "", `{"a":`, "deeper than the limit of 100"},
	} {
		t.Run(c.name, func(t *testing.T) {
			filler := endless{c.filler, make(chan int, 1)}
			filler.read <- 0
			_, err := source.Read(t.Context(), "in", io.MultiReader(strings.NewReader(c.start), filler), source.Options{})
			kit.Says(t, err, c.says)
			read := <-filler.read
			filler.read <- read
			if read > 3<<20 {
				t.Errorf("read %d bytes before refusing", read)
			}
		})
	}
}

func TestNestingLimit(t *testing.T) {
	nested := func(depth int) string {
		return swap(objectB, `{`, `{"x":`+strings.Repeat("[", depth-1)+strings.Repeat("]", depth-1)+",")
	}
	checkForms(t, []form{
		{name: "at the limit", file: objectA + "\n" + nested(100), want: both},
		{name: "past it", file: objectA + "\n" + nested(101), refusal: []string{":2:", "limit of 100"}},
		{name: "100,000 brackets on a line", file: objectA + "\n" + strings.Repeat("[", 100_000), refusal: []string{":2:", "limit of 100"}},
	})
}

func TestStreamIsReadTwiceAndLeavesNoFile(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("there the copy has a name until it is closed")
	}
	dir := t.TempDir()
	t.Setenv("TMPDIR", dir)
	file, err := source.Read(t.Context(), "in", strings.NewReader(gzipped(kit.CSV(kit.Invent(9000)))), source.Options{})
	kit.Must(t, err)
	left, err := os.ReadDir(dir)
	kit.Must(t, err)
	kit.Equal(t, "files that a kill would leave", len(left), 0)
	rows := readAll(t, file)
	kit.Equal(t, "last id", rows[len(rows)-1].ID, kit.ID(8999))
}

func TestCancellingEndsABlockedRead(t *testing.T) {
	silent, writer := io.Pipe()
	ctx, cancel := context.WithCancel(t.Context())
	go func() { _, _ = writer.Write([]byte(header)); cancel() }()
	_, err := source.Read(ctx, "in", silent, source.Options{})
	kit.Equal(t, "error", err, context.Canceled)
}

func TestChangedBytesAreNeverYielded(t *testing.T) {
	users := kit.Invent(9000)
	text := kit.CSV(users)
	for name, changed := range map[string]string{
		"rewritten": swap(text, users[kit.ID(8000)].Token, "secret-ffffffffffffffff"),
		"cut":       text[:len(text)/2],
		"grown":     text + "x,,,y,z\n",
	} {
		t.Run(name, func(t *testing.T) {
			path := kit.File(t, text)
			file, err := source.Open(t.Context(), path, source.Options{})
			kit.Must(t, err)
			defer func() { kit.Must(t, file.Close()) }()
			kit.Must(t, os.WriteFile(path, []byte(changed), 0o600))
			var row source.Row
			for row, err = range file.Rows() {
				if err == nil {
					kit.Equal(t, "token", row.Token, users[row.ID].Token)
				}
			}
			kit.Equal(t, "is ErrChanged", errors.Is(err, source.ErrChanged), true)
		})
	}
}
