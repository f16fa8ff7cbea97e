package rules

import (
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/imkit-import/imkit-import/source/internal/shape"
)

// isNullWord goes by exact spelling, because Null and Nan are people's names.
func isNullWord(text string) bool {
	switch text {
	case "NULL", "null", `\N`, "NaN", "nan", "NaT", "None", "undefined", "nil", "<nil>", "<NA>", "N/A", "n/a",
		"(null)", "(NULL)", "[NULL]", "<null>", "[object Object]":
		return true
	}
	return false
}

var (
	spreadsheetNumber = regexp.MustCompile(`^-?(\d+[.,]0+|\d([.,]\d+)?[eE][+-]\d+|\d\.\d+[eE]\d+|\d{1,3}(,\d{3})+(\.0+)?)$`)
	spreadsheetError  = regexp.MustCompile(`^#(NAME\?|N/A|(REF|VALUE|NUM|NULL|SPILL|CALC|ERROR|DIV/0)!|##+)$`)
)

func isDamaged(text string) bool {
	if text[0] == '#' {
		return spreadsheetError.MatchString(text)
	}
	return (shape.IsDigit(text[0]) || text[0] == '-') && strings.ContainsAny(text[1:], ".,+-") &&
		len(text) < 32 && spreadsheetNumber.MatchString(text)
}

// isNullToken is wider than isNullWord, since no spelling of these is a fit password.
// It also spots what an export writes for a value that it masks or cannot print.
func isNullToken(token string) bool {
	if strings.HasPrefix(token, "System.") || strings.TrimLeft(token, "*•") == "" {
		return true
	}
	if len(token) >= shape.MinTokenLength {
		return false
	}
	switch lower := strings.ToLower(token); lower {
	case "none", "na", "true", "false", "0", "-", "[redacted]", "redacted":
		return true
	default:
		return isNullWord(token) || isNullWord(lower) || isNullWord(strings.ToUpper(token))
	}
}

// isOddToken spots what is legal as a token but seldom is one: a name, "Bearer …",
// Python's b'…', or a JWT cut short.
func isOddToken(token string) bool {
	return strings.IndexByte(token, ' ') >= 0 || token[0] >= utf8.RuneSelf || token[len(token)-1] == '\'' ||
		strings.HasPrefix(token, "eyJhbGci") && strings.Count(token, ".") < 2
}

func asksToIssue(flag string) bool {
	switch strings.ToLower(flag) {
	case "", "false", "f", "0", "0.0", "no", "n":
		return false
	}
	return true
}

func hasInvisible(text string) bool {
	for i := range len(text) {
		if c := text[i]; c < ' ' || c > '~' {
			return strings.ContainsFunc(text[i:], func(r rune) bool {
				return r == utf8.RuneError || unicode.In(r, unicode.Cc, unicode.Cf, unicode.Zl, unicode.Zp)
			})
		}
	}
	return false
}

// isGarbled spots a name that was saved in an encoding that could not hold it, or
// that carries a NUL or a terminal's codes.
func isGarbled(name string) bool {
	return strings.HasPrefix(name, "?") && strings.Trim(name, "? ") == "" ||
		strings.ContainsFunc(name, func(r rune) bool { return r == utf8.RuneError || r != '\t' && unicode.IsControl(r) })
}

func isMissing(text string) bool { return text == "" || isNullWord(text) }

func isWeak(token string) bool {
	return len(token) < shape.MinTokenLength*utf8.UTFMax && utf8.RuneCountInString(token) < shape.MinTokenLength
}
