package summary

import (
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/imkit-import/imkit-import/report"
)

// Number writes n with commas.
func Number(n int) string {
	digits := strconv.Itoa(n)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

// Plural writes "1 row" or "2,000 rows".
func Plural(n int, noun string) string { return Number(n) + " " + nounFor(n, noun) }

func nounFor(n int, noun string) string {
	if n == 1 {
		return noun
	}
	return noun + "s"
}

// Span writes a duration as a person would say it.
func Span(d time.Duration) string {
	minutes := int(d.Round(time.Minute).Minutes())
	switch {
	case d < 10*time.Second:
		return fmt.Sprintf("%.1f seconds", d.Seconds())
	case d < 2*time.Minute:
		return fmt.Sprintf("%.0f seconds", d.Seconds())
	case d < 3*time.Hour:
		return Plural(minutes, "minute")
	default:
		return fmt.Sprintf("%s (%.1f hours)", Plural(minutes, "minute"), d.Hours())
	}
}

// StatusWords writes a status for use in a sentence, such as "to create" or "not attempted".
func StatusWords(status report.Status) string {
	return strings.NewReplacer("would_", "to ", "_", " ").Replace(string(status))
}

// maxTextRunes is how much of an id or a reason the page shows. page.js has the same number.
const maxTextRunes = 120

// visible cuts long text short, and escapes it.
func visible(text string) string {
	if runes := []rune(text); len(runes) > maxTextRunes {
		text = string(runes[:maxTextRunes]) + "…"
	}
	return escaped(text)
}

// escaped writes as escapes the characters that would hide or reorder text.
func escaped(text string) string {
	var out strings.Builder
	for _, r := range text {
		if unicode.IsGraphic(r) {
			out.WriteRune(r)
			continue
		}
		quoted := strconv.QuoteRuneToASCII(r) // such as '\u202e'
		out.WriteString(strings.Trim(quoted, "'"))
	}
	return out.String()
}
