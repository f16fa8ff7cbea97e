package csvfile

import (
	"strings"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/source/internal/expiry"
	"github.com/imkit-import/imkit-import/source/internal/record"
	"github.com/imkit-import/imkit-import/source/internal/shape"
)

// This file tells a cell of several lines from rows that two stray quotes enclose.

// checkLines looks at a record of several lines. People choose their own names, so such a
// cell makes only its own row unsure, and the users whom it may hide.
func (l *Layout) checkLines(v *record.Values) {
	for f := range field.Count {
		text := v.Field[f]
		// The end of one row and the start of the next have a whole row's delimiters.
		couldContainRows := strings.Count(text, string(l.syntax.delimiter)) >= len(l.header)-1
		if record.HasLineBreak(text) && (!f.IsProfile() || couldContainRows) {
			v.Fault, v.Misaligned = record.LineBreak(v, f), true
			v.Unsure = v.Unsure || !f.IsProfile()
		}
	}

	rows := 0
	var ids []string
	for line := range strings.SplitSeq(strings.ReplaceAll(v.Text, `"`, ""), string(l.syntax.lineEnd)) {
		cells, _ := l.syntax.split(nil, record.TrimLineEnds(line))
		ids = append(ids, l.cellOf(field.ID, cells))
		if l.looksLikeRow(cells) {
			rows++
		}
	}
	v.RowInCell = rows > 1 && !v.Fault.Found()
	if v.RowInCell || v.Fault.Found() {
		v.HiddenIDs = ids
	}
}

// looksLikeRow reports whether a line's cells have an id and a token, and either that token
// or the expiry looks real. In a file without tokens, they must be as many as the header's.
func (l *Layout) looksLikeRow(cells []string) bool {
	if len(cells) < len(l.header) || l.cellOf(field.ID, cells) == "" {
		return false
	}
	if l.chosen.Index[field.Token] < 0 {
		return len(l.header) > 1 && len(trimBlankEnd(cells)) == len(l.header)
	}
	token := l.cellOf(field.Token, cells)
	if token == "" {
		return false
	}
	if shape.LooksLikeSecret(token) && !expiry.IsDate(token) {
		return true
	}
	return expiry.IsDate(l.cellOf(field.Expiry, cells))
}
