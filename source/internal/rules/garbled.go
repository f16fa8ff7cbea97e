package rules

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// This file spots text that lost characters, or was decoded in the wrong encoding.

const (
	cjk = `[\p{Han}\p{Hangul}\p{Hiragana}\p{Katakana}]`
	// laterByte matches any byte but the first of a UTF-8 character, as Windows-1252 shows it.
	laterByte = `[\x{80}-\x{BF}€‚ƒ„…†‡ˆ‰Š‹ŒŽ‘’“”•–—˜™š›œžŸ]`
)

var (
	// misreadUTF8 matches UTF-8 that was read as Windows-1252, such as JosÃ©.
	misreadUTF8 = anyOf(
		`[Â-Å]`+laterByte,                      // Latin letters
		`([Î-Û]`+laterByte+`){2}`,              // Greek to Arabic
		`á[¸-»]`+laterByte,                     // Vietnamese
		`(^|[^A-Za-z])[àã-íï]`+laterByte+`{2}`, // the scripts of Asia; after a letter, it may be André™…
		`â€|ðŸ|ï¿½`,                            // punctuation, emoji, U+FFFD
	)
	// lostLetters matches question marks that stand for letters. One that only starts or
	// ends a nickname may be meant.
	lostLetters = anyOf(
		`\pL\?+\pL`,     // M?ller
		cjk+`\?`,        // 陳?
		`\?`+cjk,        // ?君
		`(^|\s)\?\?`,    // ?? Chen
		`\pL\?+ \p{Lu}`, // Jos? Silva
		`\s\?\pL`,       // Ana ?lvarez
		`^\?\pL+ `,      // ?mile Zola
	)
)

func isMisreadUTF8(text string) bool {
	// Every match has a character from À to ÿ, and in UTF-8 these start with this byte.
	mayMatch := strings.Contains(text, "\xc3")
	return mayMatch && misreadUTF8.MatchString(text)
}

func isAllQuestionMarks(text string) bool {
	return strings.HasPrefix(text, "?") && strings.Trim(text, "? ") == ""
}

// garbledNames spot nicknames that are not what the user wrote.
var garbledNames = []func(string) bool{
	isAllQuestionMarks,
	isMisreadUTF8,
	hasLostLetters,
	hasBrokenCharacter,
	isSpreadsheetError,
	isNullName,
}

func hasLostLetters(name string) bool {
	return strings.Contains(name, "?") && lostLetters.MatchString(name)
}

func hasBrokenCharacter(name string) bool {
	return strings.ContainsFunc(name, func(r rune) bool {
		return r == utf8.RuneError || unicode.IsControl(r) && r != '\t'
	})
}

// isNullName spots Python's None, and what a template makes of a first and a last name
// that are both missing, such as "null null".
func isNullName(name string) bool {
	isNull := func(word string) bool {
		return word == "null" || word == "undefined" || word == "None" || word == "nan"
	}
	first, last, _ := strings.Cut(name, " ")
	return name == "None" || isNull(first) && isNull(last)
}
