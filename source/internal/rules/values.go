package rules

import (
	"encoding/hex"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/imkit-import/imkit-import/source/internal/shape"
)

// This file spots ids and tokens that are not what their owner has.

var (
	spreadsheetNumber = regexp.MustCompile(`^-?(\d+[.,]0+|\d([.,]\d+)?[eE][+-]\d+|\d\.\d+[eE]\d+|\d{1,3}(,\d{3})+(\.0+)?)$`)
	spreadsheetError  = regexp.MustCompile(`^#(NAME\?|N/A|(REF|VALUE|NUM|NULL|SPILL|CALC|ERROR|DIV/0)!|##+)$`)
	groupedDigits     = anyOf(`^[1-9]\d{0,2}((\.\d{3})+|([ \x{A0}\x{202F}\x{2009}]\d{3})+|(['’]\d{3})+)$`, `^[1-9]\d?(,\d\d)+,\d{3}$`)
	passwordHash      = regexp.MustCompile(`^(\$(2[aby]|argon2id?|scrypt|[56])\$|pbkdf2[_:]sha)`)
)

// mayBeNumber is a quick test for digits with something between them.
func mayBeNumber(text string) bool {
	if len(text) >= 32 || !shape.IsDigit(text[0]) && text[0] != '-' {
		return false
	}
	for i := 1; i < len(text); i++ {
		if c := text[i]; !shape.IsDigit(c) && c|0x20 != 'e' {
			return !shape.IsLetter(c)
		}
	}
	return false
}

func isDamaged(text string) bool {
	return text[0] == '#' && spreadsheetError.MatchString(text) || mayBeNumber(text) && spreadsheetNumber.MatchString(text)
}

func isMissing(text string) bool { return text == "" || isNullWord(text) }

// isNullToken is wider than isNullWord, since no spelling of these is a fit password.
// It also spots a token that an export masked.
func isNullToken(token string) bool {
	if isMissing(token) || strings.HasPrefix(token, "System.") || !shape.IsLetter(token[0]) && strings.TrimLeft(token, "*•?") == "" {
		return true
	}
	if len(token) >= shape.MinTokenLength {
		return false
	}
	switch lower := strings.ToLower(token); lower {
	case "none", "na", "true", "false", "0", "-", "[redacted]", "redacted":
		return true
	default:
		return isNullWord(lower) || isNullWord(strings.ToUpper(token))
	}
}

func endsInDots(text string) bool {
	return strings.HasSuffix(text, "...") || strings.HasSuffix(text, "…")
}

func isWeak(token string) bool {
	count := 0
	for range token {
		if count++; count == shape.MinTokenLength {
			return false
		}
	}
	return true
}

// oddIDs are legal, but more often damaged than real.
var oddIDs = []func(string) bool{
	func(id string) bool { return mayBeNumber(id) && groupedDigits.MatchString(id) },
	func(id string) bool { return strings.IndexByte(id, '?') >= 0 && !shape.IsWebURL(id) },
	func(id string) bool { return id[0] == '\'' },
	endsInDots,
	isMisreadUTF8,
	isTextAsHex,
}

// oddTokens are the same for tokens.
var oddTokens = []func(string) bool{
	func(token string) bool { return strings.IndexByte(token, ' ') >= 0 || token[0] >= utf8.RuneSelf }, // a name, or "Bearer …"
	func(token string) bool { return token[0] == '\'' || token[len(token)-1] == '\'' },                 // Python's b'…'
	func(token string) bool { return strings.HasPrefix(token, "eyJhbGci") && strings.Count(token, ".") < 2 },
	func(token string) bool { return strings.Contains(token, "...") || strings.Contains(token, "…") },
	func(token string) bool {
		return (token[0] == '$' || strings.HasPrefix(token, "pbkdf2")) && passwordHash.MatchString(token)
	},
	isTextAsHex,
}

// hexMarks are how SQL clients start a binary value.
var hexMarks = []string{`\x`, `\\x`, "0x", "0X", "x'", "X'"}

// isTextAsHex spots text from a binary column. Without a mark it asks for more,
// since random hex decodes to a few letters now and then.
func isTextAsHex(text string) bool {
	least, fits := 16, func(c byte) bool {
		return shape.IsLetter(c) || shape.IsDigit(c) || strings.IndexByte("-_.+/=|~@:", c) >= 0
	}
	if text[0] < '2' || text[0] > '7' {
		i := slices.IndexFunc(hexMarks, func(mark string) bool { return text[0] == mark[0] && strings.HasPrefix(text, mark) })
		if i < 0 {
			return false
		}
		text, least = strings.TrimSuffix(text[len(hexMarks[i]):], "'"), 4
		fits = func(c byte) bool { return ' ' <= c && c <= '~' }
	}
	count := 0
	for rest := text; rest != ""; count++ {
		var c [1]byte
		if len(rest) < 2 {
			return false
		} else if _, err := hex.Decode(c[:], []byte(rest[:2])); err != nil || !fits(c[0]) {
			return false
		}
		// .NET puts dashes between the bytes, and UTF-16 zeros.
		rest = strings.TrimPrefix(strings.TrimPrefix(rest[2:], "-"), "00")
	}
	return count >= least && (least < 16 || count >= 24 || !shape.AllDigits(text))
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
