// Package columns decides which column of a file feeds which field of a user.
package columns

import (
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/source/internal/shape"
)

// usualNames gives the field for a folded column name.
var usualNames = func() map[string]field.Field {
	byName := map[string]field.Field{}
	for f := range field.Count {
		for _, name := range f.UsualHeaders() {
			byName[Fold(name)] = f
		}
	}
	return byName
}()

// IsUsual reports whether a folded name feeds a field without --map.
func IsUsual(folded string) bool {
	_, usual := usualNames[folded]
	return usual
}

// UsualField gives the field that a folded name feeds without --map.
func UsualField(folded string) (f field.Field, usual bool) {
	f, usual = usualNames[folded]
	return f, usual
}

// Fold drops case, width, spaces, "_" and "-", but keeps "_id" apart from "id".
func Fold(name string) string {
	name = strings.ToLower(width.Fold.String(shape.Trim(name)))
	if name == "_id" {
		return name
	}
	return strings.Map(func(r rune) rune {
		if r == '_' || r == '-' || unicode.IsSpace(r) {
			return -1
		}
		return r
	}, name)
}

// Reason marks a rejects file, and tells the reader to undo its escaping.
const Reason = "import_error"
