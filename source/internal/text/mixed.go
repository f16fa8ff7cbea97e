package text

import (
	"bufio"
	"bytes"
	"cmp"
	"fmt"
	"io"
	"regexp"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/imkit-import/imkit-import/internal/problem"
)

const (
	latinLetter = `[\x{C0}-\x{17F}\x{1EA0}-\x{1EFF}]`
	asianPair   = `[\p{Han}\p{Hangul}\p{Hiragana}\p{Katakana}]{2}`
)

var (
	// Short text in an older encoding is often valid UTF-8 by chance. surelyUTF8 matches
	// text that chance is very unlikely to give.
	surelyUTF8 = regexp.MustCompile(asianPair + `|[A-Za-z]` + latinLetter + `[a-z]`)
	// surelyNotOneByte asks for less. That is enough to rule out an encoding that has one
	// byte for each character.
	surelyNotOneByte = regexp.MustCompile(asianPair + `|[A-Za-z]` + latinLetter + `|` + latinLetter + `[a-z]|[\p{Cyrillic}\p{Greek}\p{Arabic}\p{Hebrew}]{3}`)
)

// utf8Stats says how much of a file is UTF-8.
type utf8Stats struct {
	goodCells  int // cells that are valid UTF-8, and not only ASCII
	extraBytes int // how many more bytes than characters those cells have
	sureLine   int // the first line that can only be UTF-8, or 0

	badLines          int // lines that are not valid UTF-8
	firstBad, lastBad int
}

// add counts one cell. sure matches text that can only be UTF-8.
func (s *utf8Stats) add(cell []byte, line int, sure *regexp.Regexp) {
	if !utf8.Valid(cell) {
		if line != s.lastBad {
			s.badLines++
			s.firstBad = cmp.Or(s.firstBad, line)
			s.lastBad = line
		}
		return
	}
	extra := len(cell) - utf8.RuneCount(cell)
	if extra == 0 {
		return
	}
	s.goodCells++
	s.extraBytes += extra
	if s.sureLine == 0 && sure.Match(cell) {
		s.sureLine = line
	}
}

// containsUTF8 reports whether there is more valid UTF-8 than chance would give.
func (s utf8Stats) containsUTF8() bool {
	const enoughExtraBytes = 4 // two Chinese characters, or four accented letters
	return s.sureLine > 0 || s.extraBytes >= enoughExtraBytes && s.goodCells >= s.badLines
}

// maxCountedBytes keeps an endless stream from filling the disk.
const maxCountedBytes = 4 << 30

// countUTF8 reads the file as far as it can. It ignores errors, because the next reading
// meets them again.
func (f Form) countUTF8() (stats utf8Stats) {
	raw, err := f.unpacked()
	if err != nil {
		return stats
	}
	sure := surelyUTF8
	if _, oneByte := f.Charset.encoding.(*charmap.Charmap); oneByte {
		sure = surelyNotOneByte
	}
	cells := bufio.NewScanner(io.LimitReader(raw, maxCountedBytes))
	cells.Buffer(nil, 1<<20)
	cells.Split(splitCells)
	var lines lineCounter
	for cells.Scan() {
		stats.add(cells.Bytes(), lines.current(), sure)
		lines.add(cells.Bytes())
	}
	return stats
}

// cellEnds are bytes that end a cell. Neither UTF-8 nor the older encodings use them
// inside a longer character.
const cellEnds = "\r\n,;\t\""

// splitCells is a [bufio.SplitFunc] that cuts after each of cellEnds.
func splitCells(data []byte, atEOF bool) (int, []byte, error) {
	size := bytes.IndexAny(data, cellEnds) + 1
	if size == 0 && atEOF {
		size = len(data)
	}
	if size == 0 {
		return 0, nil, nil
	}
	return size, data[:size], nil
}

// refuseIfContainsUTF8 is for a file that is about to be read in an older encoding, or for
// which one would be suggested. It fails if that would garble UTF-8 text in the file.
func (f Form) refuseIfContainsUTF8() error {
	const cure = "type those characters again and save the file as UTF-8, or export it again; --encoding would garble the other lines"
	stats := f.countUTF8()
	switch {
	case !stats.containsUTF8():
		return nil
	case stats.badLines == 0:
		return problem.New("this file is UTF-8; reading it as "+f.Charset.Name+" would garble its names", "leave --encoding out")
	case stats.goodCells < stats.badLines:
		return &problem.Error{
			Line: stats.firstBad, Cause: fmt.Sprintf("this file mixes encodings: line %d is UTF-8, but this line is not", stats.sureLine),
			Cure: "export all of it as UTF-8; if it was joined from several files, save each as UTF-8 first",
		}
	case stats.badLines > 1:
		return &problem.Error{Line: stats.firstBad, Cure: cure, Cause: fmt.Sprintf(
			"this file is UTF-8 apart from %d lines, from line %d to line %d, which have bytes that are not valid UTF-8", stats.badLines, stats.firstBad, stats.lastBad)}
	default:
		return &problem.Error{Line: stats.firstBad, Cure: cure, Cause: fmt.Sprintf(
			"this file is UTF-8 apart from line %d, which has bytes that are not valid UTF-8", stats.firstBad)}
	}
}
