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
// cell casts doubt only on its own row, and on the users whom it may hide.
func (l *Layout) checkLines(v *record.Values) {
	for f := range field.Count {
		text := v.Field[f]
		// The end of one row and the start of the next have a whole row's delimiters.
		couldHoldRows := strings.Count(text, string(l.syntax.delimiter)) >= len(l.header)-1
		if record.HasLineBreak(text) && (!f.IsProfile() || couldHoldRows) {
			v.Fault, v.Misaligned = record.LineBreak(v, f), true
			v.Unsure = v.Unsure || !f.IsProfile()
		}
	}

	rows := 0
	var ids []string
	for line := range strings.SplitSeq(strings.ReplaceAll(v.Text, `"`, ""), string(l.syntax.lineEnd)) {
		line = record.TrimLineEnds(line)
		cells, _ := l.syntax.split(nil, line)
		ids = append(ids, l.cellOf(field.ID, cells))
		if l.looksLikeRow(line) {
			rows++
		}
	}
	v.RowInCell = rows > 1 && !v.Fault.Found()
	if v.RowInCell || v.Fault.Found() {
		v.HiddenIDs = ids
	}
}

// looksLikeRow reports whether a line has an id and a token, and either that token or
// the expiry looks real. In a file without tokens, it must be as wide as the header.
func (l *Layout) looksLikeRow(line string) bool {
	cells, _ := l.syntax.split(nil, line)
	if len(cells) < len(l.header) {
		return false
	}
	hasID := shape.Trim(cells[l.chosen.Index[field.ID]]) != ""
	if l.chosen.Index[field.Token] < 0 {
		return hasID && len(l.header) > 1 && len(trimBlankEnd(cells)) == len(l.header)
	}
	token := shape.Trim(cells[l.chosen.Index[field.Token]])
	if token == "" || !hasID {
		return false
	}
	if shape.LooksLikeSecret(token) && !expiry.IsDate(token) {
		return true
	}
	column := l.chosen.Index[field.Expiry]
	return column >= 0 && expiry.IsDate(shape.Trim(cells[column]))
}
