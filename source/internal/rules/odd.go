package rules

import (
	"encoding/hex"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/source/internal/shape"
	"github.com/imkit-import/imkit-import/source/internal/survey"
)

// This file spots ids and tokens that are legal, but more often damaged than real.

// noteMakes notes what is odd or not, depending on the rest of the column.
func (r *row) noteMakes() {
	if !r.idFault.Found() {
		kinds := &r.cells[field.ID]
		kinds.AddIf(survey.Usable, true)
		kinds.AddIf(survey.MaybeHexText, mayBeHexText(r.id))
	}
	if !r.tokenFault.Found() {
		kinds := &r.cells[field.Token]
		kinds.AddIf(survey.Usable, true)
		kinds.AddIf(survey.MaybeHexText, mayBeHexText(r.token))
		kinds.AddIf(survey.OddCharacters, !hasOnlyTokenCharacters(r.token))
	}
}

func (r *row) hasOddID() bool {
	return r.UnclearID || matchesAny(oddIDs, r.id) || r.isHexText(field.ID)
}

func (r *row) hasOddToken() bool {
	return r.hasOddCharacters() || matchesAny(oddTokens, r.token) || r.isHexText(field.Token)
}

// hasWeakToken counts characters, which only in an odd token can be more than one byte.
func (r *row) hasWeakToken() bool {
	if r.cells[field.Token].Has(survey.OddCharacters) {
		return utf8.RuneCountInString(r.token) < shape.MinTokenLength
	}
	return len(r.token) < shape.MinTokenLength
}

var oddIDs = []func(string) bool{
	// A number with its digits in groups: 1.234.567
	func(id string) bool { return mayBeFormattedNumber(id) && groupedDigits.MatchString(id) },
	// Characters that were lost in the export: Jos?
	func(id string) bool { return strings.Contains(id, "?") && !shape.IsWebURL(id) },
	// An apostrophe that was meant for a spreadsheet: '0042
	func(id string) bool { return strings.HasPrefix(id, "'") },
	endsInDots,
	isMisreadUTF8,
	isMySQLBinary,
}

// oddTokens are odd even if the whole column is like them.
var oddTokens = []func(string) bool{
	// A JWT that lacks a part: eyJhbGciOi.eyJzdWIi
	func(token string) bool { return strings.HasPrefix(token, "eyJhbGci") && strings.Count(token, ".") < 2 },
	// A token that was shortened for display: abc...xyz or abc***xyz
	func(token string) bool { return strings.Contains(token, "...") || strings.Contains(token, "***") },
	hasCutSignature,
	isPasswordHash,
	shape.IsWebURL,
	isEmailAddress,
	isJSON,
	isMySQLBinary,
}

var emailAddress = regexp.MustCompile(`^[\w.+'%=-]+@([A-Za-z\d-]+\.)+[A-Za-z][A-Za-z\d-]+$`)

func isEmailAddress(text string) bool {
	return strings.Contains(text, "@") && emailAddress.MatchString(text)
}

// jsonStart matches an object or a list of texts or objects, also with escaped quotes or
// those of Python. A UUID in braces is neither.
var jsonStart = regexp.MustCompile(`^(\[\s*)?[{[]\s*\\*["']`)

// isJSON spots a whole session or reply in place of the token that is inside it.
func isJSON(token string) bool {
	mayMatch := strings.HasPrefix(token, "{") || strings.HasPrefix(token, "[")
	return mayMatch && jsonStart.MatchString(token)
}

// isMySQLBinary spots a binary column as JSON_OBJECT writes it: base64:type15:YWJj
func isMySQLBinary(text string) bool { return strings.HasPrefix(text, "base64:type") }

// tokenCharacters are those of hex, base64 and JWTs, and the separators after a prefix.
var tokenCharacters = func() (set [256]bool) {
	for c := range byte(utf8.RuneSelf) {
		set[c] = shape.IsLetter(c) || shape.IsDigit(c) || strings.IndexByte("-_.+/=~|:", c) >= 0
	}
	return set
}()

func hasOnlyTokenCharacters(text string) bool {
	for _, c := range []byte(text) {
		if !tokenCharacters[c] {
			return false
		}
	}
	return true
}

// hasOddCharacters spots whatever a program put around a token or in its place, as in
// Optional[abc]. Where several tokens have such characters, and few lack them, that is how
// they are made. But no make has words, as in "Bearer abc", or quotes, as in b'abc'.
func (r *row) hasOddCharacters() bool {
	if !r.cells[field.Token].Has(survey.OddCharacters) {
		return false
	}
	column := &r.file.Cells
	isTheirMake := column[field.Token][survey.OddCharacters] > 1 && column.IsUsual(field.Token, survey.OddCharacters)
	hasWords := strings.ContainsFunc(r.token, func(c rune) bool { return c == ' ' || c >= utf8.RuneSelf })
	isQuoted := strings.Trim(r.token, "'") != r.token
	return !isTheirMake || hasWords || isQuoted
}

var passwordHash = regexp.MustCompile(`^(\$(2[aby]|argon2id?|scrypt|[56])\$|pbkdf2[_:]sha)`)

func isPasswordHash(token string) bool {
	mayMatch := strings.HasPrefix(token, "$") || strings.HasPrefix(token, "pbkdf2")
	return mayMatch && passwordHash.MatchString(token)
}

// isHexText spots text that was exported from a binary column, such as 0x616c696365.
// Random hex decodes to a few letters now and then, and a long decimal number does so
// more often. So a short value counts only if the rest of its column is like it.
func (r *row) isHexText(f field.Field) bool {
	if !r.cells[f].Has(survey.MaybeHexText) {
		return false
	}
	digits, hasPrefix := cutHexPrefix(r.Field[f])
	if hasPrefix && r.file.Cells.IsUsual(f, survey.MaybeHexText) {
		return true
	}
	length := decodedLength(digits, func(c byte) bool { return tokenCharacters[c] || c == '@' })
	return length >= 24 || length >= 16 && !shape.AllDigits(r.Field[f])
}

func mayBeHexText(text string) bool {
	digits, _ := cutHexPrefix(text)
	return decodedLength(digits, func(c byte) bool { return ' ' <= c && c <= '~' }) >= 4
}

// cutHexPrefix removes what SQL clients put around a binary value: 0x…, \x… or x'…'.
func cutHexPrefix(text string) (digits string, found bool) {
	switch text[:min(len(text), 2)] {
	case `\x`, "0x", "0X", "x'", "X'":
		return strings.TrimSuffix(text[2:], "'"), true
	case `\\`: // PostgreSQL's COPY doubles the backslash
		return strings.CutPrefix(text, `\\x`)
	}
	return text, false
}

// decodedLength returns how many bytes digits stands for. It returns 0 if digits is not
// hex, or if one of the bytes is not wanted.
func decodedLength(digits string, wanted func(byte) bool) (length int) {
	for digits != "" {
		// Printable ASCII starts with a digit from 2 to 7.
		if len(digits) < 2 || digits[0] < '2' || digits[0] > '7' {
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
