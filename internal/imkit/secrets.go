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
	// fragment is the shortest piece of a secret that is hidden wherever it stands.
	fragment        = 8
	maxMessageRunes = 200
	maxScrubbed     = 4096
)

// secrets are the keys, and the tokens of the users that one request is about.
type secrets []string

func (s secrets) within(word string) bool {
	for _, secret := range s {
		if secret == "" {
			continue
		}
		word, secret := strings.ToLower(word), strings.ToLower(secret)
		size := min(fragment, len(secret))
		for i := 0; i+size <= len(word); i++ {
			if strings.Contains(secret, word[i:i+size]) {
				return true
			}
		}
	}
	return false
}

var opaqueRun = regexp.MustCompile(`[A-Za-z0-9_+/=%~-]{16,}(\.[A-Za-z0-9_+/=%~-]+)*`)

// scrub makes the server's words safe to show. Besides this request's secrets, whole,
// cut short or encoded, it hides whatever could be some other user's token.
func (s secrets) scrub(text string) string {
	// Longest first, so that a secret inside another cannot leave the rest of it showing.
	var pairs []string
	for _, secret := range slices.SortedFunc(slices.Values(s), func(a, b string) int { return len(b) - len(a) }) {
		if secret != "" {
			pairs = append(pairs, secret, hidden, url.QueryEscape(secret), hidden, url.PathEscape(secret), hidden,
				base64.RawStdEncoding.EncodeToString([]byte(secret)), hidden)
		}
	}
	text = strings.NewReplacer(pairs...).Replace(text)
	text = opaqueRun.ReplaceAllStringFunc(text[:min(len(text), maxScrubbed)], func(run string) string {
		if len(run) >= 32 || strings.ContainsAny(run, "0123456789-+=") || strings.Contains(run, "_") && run != strings.ToUpper(run) {
			return hidden
		}
		return run
	})
	words := strings.FieldsFunc(text, func(r rune) bool { return !unicode.IsGraphic(r) || unicode.IsSpace(r) })
	for i, word := range words {
		if s.within(word) {
			words[i] = hidden
		}
	}
	runes := []rune(strings.Join(words, " "))
	if len(runes) > maxMessageRunes {
		return string(runes[:maxMessageRunes]) + "…"
	}
	return string(runes)
}
