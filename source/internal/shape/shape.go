// Package shape tells what a piece of text looks like. Every stage of reading
// needs that, since any cell of a file could contain a token.
package shape

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	// MinTokenLength is the length below which a token counts as weak.
	MinTokenLength = 16
	// LongTokenLength is the length from which a word is more likely a token than anything else.
	LongTokenLength = 32
	// ByteOrderMark is the character that some programs put at the start of a file.
	ByteOrderMark = "\ufeff"
)

// LooksLikeSecret spots a run of ASCII that is very long, or long and has a digit.
func LooksLikeSecret(text string) bool {
	endsRun := func(r rune) bool { return r <= ' ' || r > '~' }
	for run := range strings.FieldsFuncSeq(text, endsRun) {
		hasDigit := strings.ContainsAny(run, "0123456789")
		if len(run) >= LongTokenLength || len(run) >= MinTokenLength && hasDigit {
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

// Trim removes spaces of every kind from both ends. It leaves line breaks, which are
// a fault wherever they stand.
func Trim(text string) string {
	// Nearly every cell has nothing to trim, and two bytes show that quickly.
	if text == "" || isVisibleASCII(text[0]) && isVisibleASCII(text[len(text)-1]) {
		return text
	}
	return strings.TrimFunc(text, isPadding)
}

func isVisibleASCII(c byte) bool { return ' ' < c && c <= '~' }

func isPadding(r rune) bool {
	const byteOrderMark, zeroWidthSpace = '\ufeff', '\u200b'
	switch r {
	case '\n', '\r':
		return false
	case byteOrderMark, zeroWidthSpace:
		return true
	}
	return unicode.IsSpace(r)
}

// IsWebURL reports whether text starts with http:// or https://, and then a host.
func IsWebURL(text string) bool {
	const longestStart = len("https://x")
	if text == "" || text[0] != 'h' && text[0] != 'H' {
		return false
	}
	scheme, host, _ := strings.Cut(text[:min(len(text), longestStart)], "://")
	isWeb := strings.EqualFold(scheme, "https") || strings.EqualFold(scheme, "http")
	return isWeb && host != "" && host[0] != '/' && host[0] != ' '
}

// IsDigit reports whether c is an ASCII digit.
func IsDigit(c byte) bool { return '0' <= c && c <= '9' }

// IsLetter reports whether c is an ASCII letter.
func IsLetter(c byte) bool { return 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' }

// AllDigits reports whether text is one or more ASCII digits.
func AllDigits(text string) bool {
	for i := range len(text) {
		if !IsDigit(text[i]) {
			return false
		}
	}
	return text != ""
}

// IsJWT reports whether text has three parts, the first a JSON object in base64.
func IsJWT(text string) bool {
	// In base64, "eyJ" is a brace and a quote, and "ewo" a brace and a line break.
	startsObject := strings.HasPrefix(text, "eyJ") || strings.HasPrefix(text, "ewo")
	return startsObject && len(text) > 20 && strings.Count(text, ".") == 2
}

// StartsFormula reports whether a spreadsheet would run text as a formula.
func StartsFormula(text string) bool {
	first, _ := utf8.DecodeRuneInString(text)
	return strings.ContainsRune("=+-@\t\r＝＋－＠", first)
}
