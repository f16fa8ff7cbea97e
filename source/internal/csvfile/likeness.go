package csvfile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/source/internal/columns"
	"github.com/imkit-import/imkit-import/source/internal/expiry"
	"github.com/imkit-import/imkit-import/source/internal/record"
	"github.com/imkit-import/imkit-import/source/internal/shape"
)

// This file tells whether cells that are not read look like the users' own. It compares
// them with the file's first rows, so that a table of orders does not stop revocation.

type alphabet uint8

const (
	decimal alphabet = iota
	hexadecimal
	jwt
	withDigits
	withoutDigits
)

// look is what the ids of one system have in common, and so have its tokens.
type look struct {
	alphabet alphabet
	length   int // 0 for a JWT, whose length depends on the user
}

func lookOf(text string) look {
	switch {
	case shape.IsJWT(text):
		return look{alphabet: jwt}
	case shape.AllDigits(text):
		return look{decimal, len(text)}
	case strings.Trim(text, "0123456789abcdefABCDEF-") == "":
		return look{hexadecimal, len(text)}
	case strings.ContainsAny(text, "0123456789"):
		return look{withDigits, len(text)}
	}
	return look{withoutDigits, len(text)}
}

// looks are those of a column's first cells.
type looks []look

// fit allows one character more or less, since a value may contain a number that has grown.
func (seen looks) fit(text string) bool {
	other := lookOf(text)
	return text != "" && slices.ContainsFunc(seen, func(l look) bool {
		return l.alphabet == other.alphabet && max(l.length-other.length, other.length-l.length) <= 1
	})
}

// learnLooks takes the sample, and the looks of the ids and tokens, from the lines below the header.
func (l *Layout) learnLooks(lines []string) {
	for _, line := range lines[min(l.headerEnd, len(lines)):] {
		cells, _ := l.syntax.split(nil, record.TrimLineEnds(line))
		if isFiller(cells) {
			continue
		}
		for i, cell := range cells[:min(len(cells), len(l.header))] {
			l.sample.Add(l.header[i], cell)
		}
		if id := l.cellOf(field.ID, cells); id != "" {
			l.idLooks = append(l.idLooks, lookOf(id))
		}
		if token := l.cellOf(field.Token, cells); token != "" {
			l.tokenLooks = append(l.tokenLooks, lookOf(token))
		}
	}
}

// cellOf returns a field's cell without its outer spaces, or "" if the row has none.
func (l *Layout) cellOf(f field.Field, cells []string) string {
	column := l.chosen.Index[f]
	if column < 0 || column >= len(cells) {
		return ""
	}
	return shape.Trim(cells[column])
}

// LooksLikeToken reports whether a cell is a secret of the same make as the users' tokens.
func (l *Layout) LooksLikeToken(cell string) bool {
	cell = shape.Trim(cell)
	return l.tokenLooks.fit(cell) && mayBeToken(cell)
}

func mayBeToken(cell string) bool {
	isTextOrAddress := strings.ContainsAny(cell, " @") || shape.IsWebURL(cell)
	return !isTextOrAddress && columns.LooksLikeData(cell) && !expiry.IsDate(cell)
}

// LooksLikeUser reports whether a row from elsewhere in the file may be a user. It must
// have such a token as the users have, in any column, or such cells in the same columns.
func (l *Layout) LooksLikeUser(cells []string) bool {
	if !slices.ContainsFunc(cells, l.LooksLikeToken) {
		return l.fitsColumns(cells)
	}
	filled := 0
	for _, cell := range cells {
		if shape.Trim(cell) != "" {
			filled++
		}
	}
	return filled > 1
}

func (l *Layout) fitsColumns(cells []string) bool {
	id, token, date := l.cellOf(field.ID, cells), l.cellOf(field.Token, cells), l.cellOf(field.Expiry, cells)
	tokenFits := l.chosen.Index[field.Token] < 0 || l.tokenLooks.fit(token) || mayBeToken(token)
	expiryFits := l.chosen.Index[field.Expiry] < 0 || expiry.IsDate(date)
	return l.idLooks.fit(id) && tokenFits && expiryFits
}

// tableAbove says where the lines above the header seem to contain a user, in columns of
// their own. It returns "" if they do not.
func (l *Layout) tableAbove(lines []string) string {
	for i, line := range lines {
		cells, _ := l.syntax.split(nil, record.TrimLineEnds(line))
		if slices.ContainsFunc(cells, l.LooksLikeToken) && l.LooksLikeUser(cells) {
			return fmt.Sprintf("line %d is above the header and is not read, but seems to hold a user; move it into the table, or remove it", i+1)
		}
	}
	return ""
}

// tableBeside says so if the header has the names of both id and token twice, as two tables
// side by side have. It returns "" if it has not.
func (l *Layout) tableBeside() string {
	isRepeated := func(f field.Field) bool {
		column := l.chosen.Index[f]
		if column < 0 || l.foldedHeader[column] == "" {
			return false
		}
		name := l.foldedHeader[column]
		return slices.Contains(l.foldedHeader[:column], name) || slices.Contains(l.foldedHeader[column+1:], name)
	}
	if !isRepeated(field.ID) || !isRepeated(field.Token) {
		return ""
	}
	return "a second id and token column are not read, and may hold other users; move those into one table, or rename the columns"
}

// startsOtherTable reports whether a row is a header in words that we do not know. Each of
// its cells is another word without a digit, although the users' ids and expiries have digits.
func (l *Layout) startsOtherTable(cells []string) bool {
	if l.chosen.Index[field.Expiry] < 0 || len(l.idLooks) == 0 || l.idLooks[0].alphabet == withoutDigits {
		return false
	}
	cells = trimBlankEnd(cells)
	isNoName := func(cell string) bool { return strings.ContainsAny(cell, "0123456789") || shape.Trim(cell) == "" }
	if len(cells) < len(l.header) || slices.ContainsFunc(cells, isNoName) {
		return false
	}
	different := slices.Compact(slices.Sorted(slices.Values(cells)))
	return len(different) == len(cells)
}
