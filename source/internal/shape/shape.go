// Package shape tells what a piece of text looks like. Every stage of reading
// needs that, since any cell of a file could hold a token.
package shape

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// LooksLikeSecret spots a long run of ASCII that is no word.
func LooksLikeSecret(text string) bool {
	for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return r <= ' ' || r > '~' }) {
		if len(word) >= 32 || len(word) >= MinTokenLength && strings.ContainsAny(word, "0123456789") {
			return true
		}
	}
	return false
}

// Printable cuts text to limit characters that are all safe on a terminal.
func Printable(text string, limit int) string {
	var out []rune
	for _, r := range text {
		if len(out) == limit {
			return string(out) + "…"
		}
		if !unicode.IsGraphic(r) {
			r = unicode.ReplacementChar
		}
		out = append(out, r)
	}
	return string(out)
}

// MinTokenLength is the length below which a token counts as weak.
const MinTokenLength = 16

// Trim leaves line breaks, which are a fault wherever they stand.
func Trim(text string) string {
	if text == "" || isGraphicASCII(text[0]) && isGraphicASCII(text[len(text)-1]) {
		return text
	}
	first, _ := utf8.DecodeRuneInString(text)
	if last, _ := utf8.DecodeLastRuneInString(text); !isPadding(first) && !isPadding(last) {
		return text
	}
	return strings.TrimFunc(text, isPadding)
}

func isPadding(r rune) bool {
	return r <= '\u3000' && unicode.IsSpace(r) && r != '\n' && r != '\r' || r == '\ufeff' || r == '\u200b'
}

func IsWebURL(text string) bool {
	scheme, rest, _ := strings.Cut(text, "://")
	return (strings.EqualFold(scheme, "https") || strings.EqualFold(scheme, "http")) && rest != "" && rest[0] != '/' && rest[0] != ' '
}

func IsDigit(c byte) bool { return '0' <= c && c <= '9' }

func IsLetter(c byte) bool { return 'a' <= c|0x20 && c|0x20 <= 'z' }

func isGraphicASCII(c byte) bool { return ' ' < c && c <= '~' }

func AllDigits(text string) bool {
	for i := range len(text) {
		if !IsDigit(text[i]) {
			return false
		}
	}
	return text != ""
}

// IsJWT goes by shape: three parts, the first of them a JSON object in base64.
func IsJWT(text string) bool {
	return (strings.HasPrefix(text, "eyJ") || strings.HasPrefix(text, "ewo")) && len(text) > 20 && strings.Count(text, ".") == 2
}

const ByteOrderMark = "\ufeff"

// StartsFormula reports whether a spreadsheet would run text as a formula.
func StartsFormula(text string) bool {
	first, _ := utf8.DecodeRuneInString(text)
	return strings.ContainsRune("=+-@\t\r＝＋－＠", first)
}
