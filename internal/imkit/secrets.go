package imkit

import (
	"encoding/base64"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

const (
	hidden = "[hidden]"
	// shortestPiece is the length from which a piece of a secret is hidden too.
	shortestPiece = 8
	// maxScannedBytes is how much of the server's text is searched for tokens. The rest is dropped.
	maxScannedBytes = 4096
	maxMessageRunes = 200
)

// secrets are the keys, and the tokens of the users that one request is about.
type secrets []string

// scrub makes the server's words safe to show. It hides this request's secrets, whether
// whole, cut short or encoded. It also hides whatever could be some other user's token.
func (s secrets) scrub(text string) string {
	text = s.hideWhole(text)
	text = text[:min(len(text), maxScannedBytes)]
	text = longWord.ReplaceAllStringFunc(text, hideIfLikeToken)
	text = s.hidePieces(text)
	if runes := []rune(text); len(runes) > maxMessageRunes {
		return string(runes[:maxMessageRunes]) + "…"
	}
	return text
}

// hideWhole hides each whole secret, as it is and in the usual encodings.
func (s secrets) hideWhole(text string) string {
	// The longest goes first. Otherwise a secret inside another would leave the rest of it showing.
	longestFirst := slices.Clone(s)
	slices.SortFunc(longestFirst, func(a, b string) int { return len(b) - len(a) })
	var pairs []string
	for _, secret := range longestFirst {
		if secret == "" {
			continue
		}
		pairs = append(pairs,
			secret, hidden,
			url.QueryEscape(secret), hidden,
			url.PathEscape(secret), hidden,
			base64.RawStdEncoding.EncodeToString([]byte(secret)), hidden,
		)
	}
	return strings.NewReplacer(pairs...).Replace(text)
}

// hidePieces hides each word that contains a piece of a secret. It also turns control
// characters and runs of white space into single spaces, and makes the text valid UTF-8.
func (s secrets) hidePieces(text string) string {
	isSeparator := func(r rune) bool { return !unicode.IsGraphic(r) || unicode.IsSpace(r) }
	words := strings.FieldsFunc(text, isSeparator)
	for i, word := range words {
		if s.appearIn(word) {
			words[i] = hidden
		}
	}
	return string([]rune(strings.Join(words, " ")))
}

// appearIn reports whether word contains a piece of any secret, in any letter case.
func (s secrets) appearIn(word string) bool {
	word = strings.ToLower(word)
	for _, secret := range s {
		if secret == "" {
			continue
		}
		secret = strings.ToLower(secret)
		size := min(shortestPiece, len(secret))
		for i := 0; i+size <= len(word); i++ {
			if strings.Contains(secret, word[i:i+size]) {
				return true
			}
		}
	}
	return false
}

// longWord matches 16 or more of the characters that tokens are made of, and any parts
// that follow after dots, as in a JWT.
var longWord = regexp.MustCompile(`[A-Za-z0-9_+/=%~-]{16,}(\.[A-Za-z0-9_+/=%~-]+)*`)

// hideIfLikeToken hides a long word, unless it looks like a field's name or an error code,
// such as issueAccessToken or RATE_LIMIT_EXCEEDED.
func hideIfLikeToken(word string) string {
	isVeryLong := len(word) >= 32
	hasDigitOrSign := strings.ContainsAny(word, "0123456789-+=")
	hasUnderscoreAndLowerCase := strings.Contains(word, "_") && word != strings.ToUpper(word)
	if isVeryLong || hasDigitOrSign || hasUnderscoreAndLowerCase {
		return hidden
	}
	return word
}
