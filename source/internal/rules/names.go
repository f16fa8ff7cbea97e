package rules

import (
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

// This file spots text that lost characters, or was decoded in the wrong encoding.

const (
	cjk = `[\p{Han}\p{Hangul}\p{Hiragana}\p{Katakana}]`
	// follower is a later byte of a UTF-8 character, as Windows-1252 shows it.
	follower = `[\x{80}-\x{BF}€‚ƒ„…†‡ˆ‰Š‹ŒŽ‘’“”•–—˜™š›œžŸ]`
)

func anyOf(patterns ...string) *regexp.Regexp { return regexp.MustCompile(strings.Join(patterns, "|")) }

var (
	misreadUTF8 = anyOf(
		`[Â-Å]`+follower,                      // Latin letters
		`([Î-Û]`+follower+`){2}`,              // Greek to Arabic
		`á[¸-»]`+follower,                     // Vietnamese
		`(^|[^A-Za-z])[àã-íï]`+follower+`{2}`, // the scripts of Asia; after a letter, it may be André™…
		`â€|ðŸ|ï¿½`,                           // punctuation, emoji, U+FFFD
	)
	// A question mark that only starts or ends a nickname may be meant.
	lostLetters = anyOf(`\pL\?+\pL`, cjk+`\?`, `\?`+cjk, `(^|\s)\?\?`, `\pL\?+ \p{Lu}`, `\s\?\pL`, `^\?\pL+ `)
	// What a template makes of a first and a last name that are missing.
	joinedNulls = regexp.MustCompile(`^(null|undefined|None|nan) (null|undefined|None|nan)$`)
)

func isMisreadUTF8(text string) bool {
	// Every such text has a letter of Latin-1 just before another character outside ASCII.
	for rest := text; ; {
		i := strings.IndexByte(rest, 0xc3)
		if i < 0 || i+2 >= len(rest) {
			return false
		}
		if rest = rest[i+2:]; rest[0] >= utf8.RuneSelf {
			return misreadUTF8.MatchString(text)
		}
	}
}

func isAllQuestionMarks(text string) bool {
	return strings.HasPrefix(text, "?") && strings.Trim(text, "? ") == ""
}

var garbledNames = []func(string) bool{
	isAllQuestionMarks,
	isMisreadUTF8,
	func(name string) bool { return strings.IndexByte(name, '?') >= 0 && lostLetters.MatchString(name) },
	func(name string) bool {
		return strings.ContainsFunc(name, func(r rune) bool { return r == utf8.RuneError || r != '\t' && unicode.IsControl(r) })
	},
	func(name string) bool { return name[0] == '#' && spreadsheetError.MatchString(name) },
	func(name string) bool {
		return name == "None" || (name[0]|0x20 == 'n' || name[0] == 'u') && joinedNulls.MatchString(name)
	},
}
