// Package spreadsheet keeps users' text from doing anything in a spreadsheet.
package spreadsheet

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// formulaSigns are the characters that make a spreadsheet run a cell that starts with one.
const formulaSigns = "=+-@＝＋－＠"

// Text makes text from the input or the server safe to open in a spreadsheet.
func Text(text string) string {
	if text == "" {
		return ""
	}
	if strings.ContainsFunc(text, unicode.IsControl) {
		quoted := strconv.QuoteToGraphic(text)
		text = quoted[1 : len(quoted)-1] // Keep the escapes, and drop the quotes around them.
	}
	first, _ := utf8.DecodeRuneInString(strings.TrimLeft(text, " "))
	if strings.ContainsRune(formulaSigns, first) {
		return "'" + text
	}
	return text
}
