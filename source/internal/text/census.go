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

// Short text in an older encoding is often valid UTF-8 by chance, but not of these forms.
const (
	latinLetter = `[\x{C0}-\x{17F}\x{1EA0}-\x{1EFF}]`
	asianPair   = `[\p{Han}\p{Hangul}\p{Hiragana}\p{Katakana}]{2}`
)

var (
	surelyUTF8 = regexp.MustCompile(asianPair + `|[A-Za-z]` + latinLetter + `[a-z]`)
	// Less is enough where the other encoding has one byte for each character.
	surelyNotOneByte = regexp.MustCompile(asianPair + `|[A-Za-z]` + latinLetter + `|` + latinLetter + `[a-z]|[\p{Cyrillic}\p{Greek}\p{Arabic}\p{Hebrew}]{3}`)
)

// census counts the cells outside ASCII that are UTF-8, and the lines that are not.
type census struct {
	goodCells, extraBytes int
	sureLine              int // the first that can only be UTF-8
	badLines              int
	firstBad, lastBad     int
}

// maxCensusBytes keeps an endless stream from filling the disk.
const maxCensusBytes = 4 << 30

// takeCensus reads as far as it can. The pass that follows meets any error again.
func (t Form) takeCensus() (c census) {
	raw, err := t.unpacked()
	if err != nil {
		return c
	}
	sure := surelyUTF8
	if _, oneByte := t.Charset.encoding.(*charmap.Charmap); oneByte {
		sure = surelyNotOneByte
	}
	cells := bufio.NewScanner(io.LimitReader(raw, maxCensusBytes))
	cells.Buffer(make([]byte, 64<<10), 1<<20)
	cells.Split(splitCells)
	for feeds, returns := 0, 0; cells.Scan(); {
		cell, line := cells.Bytes(), cmp.Or(feeds, returns)+1
		switch extra := len(cell) - utf8.RuneCount(cell); {
		case !utf8.Valid(cell) && line != c.lastBad:
			c.badLines, c.firstBad, c.lastBad = c.badLines+1, cmp.Or(c.firstBad, line), line
		case extra > 0 && utf8.Valid(cell):
			c.goodCells, c.extraBytes = c.goodCells+1, c.extraBytes+extra
			if c.sureLine == 0 && sure.Match(cell) {
				c.sureLine = line
			}
		}
		switch cell[len(cell)-1] {
		case '\n':
			feeds++
		case '\r':
			returns++
		}
	}
	return c
}

// cellEnds are bytes that are never part of a longer character.
const cellEnds = "\r\n,;\t\""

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

// errPlainlyUTF8 refuses a file that holds UTF-8, since another encoding would garble
// that text. It returns nil for any other file.
func (t Form) errPlainlyUTF8() error {
	const cure = "type those characters again and save the file as UTF-8, or export it again; --encoding would garble the other lines"
	switch c := t.takeCensus(); {
	case c.sureLine == 0 && (c.extraBytes < 4 || c.goodCells < c.badLines):
		return nil
	case c.badLines == 0:
		return problem.New("this file is UTF-8; reading it as "+t.Charset.Name+" would garble its names", "leave --encoding out")
	case c.goodCells < c.badLines:
		return &problem.Error{
			Line: c.firstBad, Cause: fmt.Sprintf("this file mixes encodings: line %d is UTF-8, but this line is not", c.sureLine),
			Cure: "export all of it as UTF-8; if it was joined from several files, save each as UTF-8 first",
		}
	case c.badLines > 1:
		return &problem.Error{Line: c.firstBad, Cure: cure, Cause: fmt.Sprintf(
			"this file is UTF-8 apart from %d lines, from line %d to line %d, which have bytes that are not valid UTF-8", c.badLines, c.firstBad, c.lastBad)}
	default:
		return &problem.Error{Line: c.firstBad, Cure: cure, Cause: fmt.Sprintf(
			"this file is UTF-8 apart from line %d, which has bytes that are not valid UTF-8", c.firstBad)}
	}
}
