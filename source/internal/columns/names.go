package columns

import (
	"strings"
	"unicode"

	"github.com/imkit-import/imkit-import/source/internal/expiry"
	"github.com/imkit-import/imkit-import/source/internal/shape"
)

// LooksLikeData spots a cell that no header would have.
func LooksLikeData(cell string) bool {
	cell = shape.Trim(cell)
	return shape.IsJWT(cell) || expiry.IsDate(cell) || shape.IsWebURL(cell) || shape.LooksLikeSecret(cell) && !isWordy(cell)
}

// isWordy spots long column names such as billing_address_line_2.
func isWordy(name string) bool {
	words := strings.FieldsFunc(name, func(r rune) bool { return r == '_' || r == '.' || r == ' ' })
	for _, word := range words {
		letters := strings.TrimRight(word, "0123456789")
		if len(word) > 12 || len(word)-len(letters) > 2 || strings.ContainsFunc(letters, func(r rune) bool { return !unicode.IsLetter(r) }) {
			return false
		}
	}
	return len(words) > 2
}

// Printable makes a column's name safe to show.
func Printable(name string) string {
	if LooksLikeData(name) {
		return "(hidden: may be a token)"
	}
	return shape.Printable(shape.Trim(name), 40)
}
