// Package columns decides which column of a file feeds which field of a user.
package columns

import (
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/source/internal/expiry"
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

// Fold gives the form in which column names are compared. It drops letter case, full
// width, spaces, "_" and "-", but keeps "_id" apart from "id".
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

// Reason is the column that a rejects file adds. A reader that meets it knows that the
// file is one, and undoes its escaping.
const Reason = "import_error"

// LooksLikeData spots a cell that no header would have.
func LooksLikeData(cell string) bool {
	cell = shape.Trim(cell)
	mayBeToken := shape.IsJWT(cell) || shape.LooksLikeSecret(cell) && !isMadeOfWords(cell)
	return mayBeToken || expiry.IsDate(cell) || shape.IsWebURL(cell)
}

// isMadeOfWords spots long column names such as billing_address_line_2, or the title
// "Phone [extensionAttribute10] Required".
func isMadeOfWords(name string) bool {
	parts := strings.FieldsFunc(name, func(r rune) bool { return strings.ContainsRune("_. []()", r) })
	for _, part := range parts {
		if !isWord(part) && !camelCase.MatchString(part) {
			return false
		}
	}
	return len(parts) > 2 || strings.Contains(name, " ")
}

var camelCase = regexp.MustCompile(`^[a-z]{2,12}([A-Z][a-z]{1,12})+\d{0,2}$`)

// isWord accepts a short run of letters, which may end in one or two digits.
func isWord(text string) bool {
	letters := strings.TrimRight(text, "0123456789")
	digits := len(text) - len(letters)
	isNotLetter := func(r rune) bool { return !unicode.IsLetter(r) }
	return len(text) <= 12 && digits <= 2 && !strings.ContainsFunc(letters, isNotLetter)
}

// Printable makes a column's name safe to show.
func Printable(name string) string {
	if LooksLikeData(name) {
		return "(hidden: may be a token)"
	}
	return shape.Printable(shape.Trim(name), 40)
}
