package rules

import (
	"encoding/hex"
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
	passwordHash     = regexp.MustCompile(`^(\$(2[aby]|argon2id?|scrypt|[56])\$|pbkdf2[_:]sha)`)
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
	if isObjectName(token) || strings.HasPrefix(token, "System.") || strings.TrimLeft(token, "*•?") == "" {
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

func endsInDots(text string) bool {
	return strings.HasSuffix(text, "...") || strings.HasSuffix(text, "…")
}

func isWeak(token string) bool { return utf8.RuneCountInString(token) < shape.MinTokenLength }

// oddIDs spot ids that are legal, but more often damaged than real.
var oddIDs = []func(string) bool{
	// A number with its digits in groups: 1.234.567
	func(id string) bool { return mayBeFormattedNumber(id) && groupedDigits.MatchString(id) },
	// Characters that were lost in the export: Jos?
	func(id string) bool { return strings.Contains(id, "?") && !shape.IsWebURL(id) },
	// An apostrophe that was meant for a spreadsheet: '0042
	func(id string) bool { return strings.HasPrefix(id, "'") },
	endsInDots,
	isMisreadUTF8,
	isTextAsHex,
}

// oddTokens spot tokens that are legal, but more often damaged than real.
var oddTokens = []func(string) bool{
	// A person's name, or a header's value: Bearer abc
	func(token string) bool { return strings.Contains(token, " ") || token[0] >= utf8.RuneSelf },
	// Python's bytes: b'abc'
	func(token string) bool { return strings.HasPrefix(token, "'") || strings.HasSuffix(token, "'") },
	// A JWT that lacks a part: eyJhbGciOi.eyJzdWIi
	func(token string) bool { return strings.HasPrefix(token, "eyJhbGci") && strings.Count(token, ".") < 2 },
	// A token that was shortened for display: abc...xyz
	func(token string) bool { return strings.Contains(token, "...") || strings.Contains(token, "…") },
	hasCutSignature,
	isPasswordHash,
	isTextAsHex,
}

func isPasswordHash(token string) bool {
	mayMatch := strings.HasPrefix(token, "$") || strings.HasPrefix(token, "pbkdf2")
	return mayMatch && passwordHash.MatchString(token)
}

// hexPrefixes are how SQL clients start a binary value.
var hexPrefixes = []string{`\x`, `\\x`, "0x", "0X", "x'", "X'"}

// isTextAsHex spots text that was exported from a binary column, such as 0x616c696365.
func isTextAsHex(text string) bool {
	for _, prefix := range hexPrefixes {
		if digits, found := strings.CutPrefix(text, prefix); found {
			return decodedLength(strings.TrimSuffix(digits, "'"), isPrintableASCII) >= 4
		}
	}
	// Without a prefix more proof is needed, since random hex decodes to a few letters
	// now and then, and a long decimal number does so more often.
	length := decodedLength(text, isTokenCharacter)
	return length >= 24 || length >= 16 && !shape.AllDigits(text)
}

// decodedLength returns how many bytes digits stands for. It returns 0 if digits is not
// hex, or if one of the bytes is not wanted.
func decodedLength(digits string, wanted func(byte) bool) (length int) {
	for digits != "" {
		if len(digits) < 2 {
			return 0
		}
		var decoded [1]byte
		if _, err := hex.Decode(decoded[:], []byte(digits[:2])); err != nil || !wanted(decoded[0]) {
			return 0
		}
		length++
		digits = digits[2:]
		digits = strings.TrimPrefix(digits, "-")  // .NET puts dashes between the bytes
		digits = strings.TrimPrefix(digits, "00") // UTF-16 has a zero after each ASCII character
	}
	return length
}

func isPrintableASCII(c byte) bool { return ' ' <= c && c <= '~' }

func isTokenCharacter(c byte) bool {
	return shape.IsLetter(c) || shape.IsDigit(c) || strings.IndexByte("-_.+/=|~@:", c) >= 0
}

func asksToIssue(flag string) bool {
	switch strings.ToLower(flag) {
	case "", "false", "f", "0", "0.0", "no", "n":
		return false
	}
	return true
}

func hasInvisible(text string) bool {
	for _, r := range text {
		if ' ' <= r && r <= '~' {
			continue
		}
		if r == utf8.RuneError || unicode.In(r, unicode.Cc, unicode.Cf, unicode.Zl, unicode.Zp) {
			return true
		}
	}
	return false
}
