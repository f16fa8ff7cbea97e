package rules

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/imkit-import/imkit-import/source/internal/shape"
)

// This file spots text that lost characters, was escaped, or was decoded in the wrong encoding.

const (
	hexDigit = `[[:xdigit:]]`
	cjk      = `[\p{Han}\p{Hangul}\p{Hiragana}\p{Katakana}]`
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
	// escapes matches a character that is written as its code. One byte alone is seldom
	// proof, since 100%Cafe and CORP\123 are names.
	escapes = anyOf(
		`\\x[c-fC-F]`+hexDigit+`|\\[xu]\{`+hexDigit+`+\}`, // \xe6\x9e\x97, \x{6797}
		`[\\%][uU]`+hexDigit+`{4}`,                        // \u6797, %u6797
		`\\3[0-7]{2}\\+2[0-7]{2}`,                         // \346\236\227
		`\\['"]\pL`,                                       // O\'Brien
		`[%=][C-Fc-f]`+hexDigit+`[%=][89ABab]`+hexDigit,   // %E6%9E%97, =E6=9E=97
		`\pL%20\pL`, // Ana%20Lee
		`&(#\d+|#[xX]`+hexDigit+`+|[A-Za-z][a-z]+);`,    // &#26519; and &eacute;
		`<U\+`+hexDigit+`{4,8}>|(<`+hexDigit+`{2}>){2}`, // <U+6797> and <e6><9e>, from R
		`=\?[\w-]+\?[BQbq]\?`,                           // =?UTF-8?B?5p6X?=, from a mail header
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

// isGarbled spots a nickname that is not what the user wrote. Each kind of damage leaves
// a certain character, so most names meet no pattern.
func isGarbled(name string) bool {
	var hasQuestionMark, hasEscapeSign bool
	for _, c := range name {
		switch {
		case c == '?':
			hasQuestionMark = true
		case c == '\\', c == '%', c == '=', c == '&', c == '<':
			hasEscapeSign = true
		case c == utf8.RuneError, unicode.IsControl(c) && c != '\t':
			return true
		}
	}
	return hasQuestionMark && (isAllQuestionMarks(name) || lostLetters.MatchString(name)) ||
		hasEscapeSign && escapes.MatchString(name) ||
		isMisreadUTF8(name) ||
		isSpreadsheetError(name) ||
		isNullName(name) ||
		shape.IsWebURL(name) // the avatar, if two columns were swapped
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
