package rules

import (
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/imkit-import/imkit-import/source/internal/shape"
)

// This file spots ids and tokens that were lost or changed on their way to the file.

var (
	spreadsheetNumber = anyOf(
		`^-?\d+[.,]0+$`,               // 42.0
		`^-?\d([.,]\d+)?[eE][+-]\d+$`, // 1.2E+17
		`^-?\d\.\d+[eE]\d+$`,          // 1.2E17
		`^-?\d{1,3}(,\d{3})+(\.0+)?$`, // 1,234,567
	)
	groupedDigits = anyOf(
		`^[1-9]\d{0,2}(\.\d{3})+$`,                        // 1.234.567
		`^[1-9]\d{0,2}([ \x{A0}\x{202F}\x{2009}]\d{3})+$`, // 1 234 567
		`^[1-9]\d{0,2}(['’]\d{3})+$`,                      // 1'234'567
		`^[1-9]\d?(,\d\d)+,\d{3}$`,                        // 12,34,567
	)
	spreadsheetError = regexp.MustCompile(`^#(NAME\?|N/A|(REF|VALUE|NUM|NULL|SPILL|CALC|ERROR|DIV/0)!|##+)$`)
)

// mayBeFormattedNumber spots a short text that starts with digits and then has a
// separator or a sign. The text must not be empty.
func mayBeFormattedNumber(text string) bool {
	startsAsNumber := shape.IsDigit(text[0]) || text[0] == '-'
	if !startsAsNumber || len(text) >= shape.LongTokenLength {
		return false
	}
	for _, c := range []byte(text[1:]) {
		if !shape.IsDigit(c) && c != 'e' && c != 'E' {
			return !shape.IsLetter(c)
		}
	}
	return false
}

func isSpreadsheetError(text string) bool {
	return strings.HasPrefix(text, "#") && spreadsheetError.MatchString(text)
}

func isDamagedBySpreadsheet(text string) bool {
	return isSpreadsheetError(text) || mayBeFormattedNumber(text) && spreadsheetNumber.MatchString(text)
}

func isMissing(text string) bool { return text == "" || isPlaceholder(text) }

// isNoToken spots a cell that says that there is no token. Unlike isNullWord it ignores
// letter case, since no spelling of these words is a safe password.
func isNoToken(token string) bool {
	if len(token) >= shape.MinTokenLength {
		return false
	}
	lower := strings.ToLower(token)
	return token == "" || lower == "none" || isNullWord(token) || isNullWord(lower) || isNullWord(strings.ToUpper(token))
}

// isMaskedToken spots what stands in for a token that the export did not show.
func isMaskedToken(token string) bool {
	if isObjectName(token) || strings.HasPrefix(token, "System.") || !strings.ContainsFunc(token, isNoMask) {
		return true
	}
	if len(token) >= shape.MinTokenLength {
		return false
	}
	switch strings.ToLower(token) {
	case "na", "true", "false", "0", "-", "[redacted]", "redacted":
		return true
	}
	return false
}

func isNoMask(c rune) bool { return c != '*' && c != '•' && c != '?' }

func endsInDots(text string) bool {
	return strings.HasSuffix(text, "...") || strings.HasSuffix(text, "…")
}

func asksToIssue(flag string) bool {
	switch strings.ToLower(flag) {
	case "", "false", "f", "0", "0.0", "no", "n":
		return false
	}
	return true
}

func hasInvisible(text string) bool {
	return !hasOnlyTokenCharacters(text) && strings.ContainsFunc(text, func(r rune) bool {
		isPrintableASCII := ' ' <= r && r <= '~'
		return !isPrintableASCII && (r == utf8.RuneError || unicode.In(r, unicode.Cc, unicode.Cf, unicode.Zl, unicode.Zp))
	})
}
