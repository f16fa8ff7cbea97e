package expiry

import (
	"strings"

	"github.com/imkit-import/imkit-import/source/internal/shape"
)

// cursor consumes text from the left.
type cursor struct{ rest string }

// twoDigits consumes digits, and returns their value if there are two, or else -1.
func (c *cursor) twoDigits() int {
	if digits := c.digits(); len(digits) == 2 {
		return number(digits)
	}
	return -1
}

// digits consumes the digits that come next, if any.
func (c *cursor) digits() string {
	n := 0
	for n < len(c.rest) && shape.IsDigit(c.rest[n]) {
		n++
	}
	digits := c.rest[:n]
	c.rest = c.rest[n:]
	return digits
}

// peekWord returns the ASCII letters that come next, and does not consume them.
func (c *cursor) peekWord() string {
	n := 0
	for n < len(c.rest) && shape.IsLetter(c.rest[n]) {
		n++
	}
	return c.rest[:n]
}

func (c *cursor) skipSpaces() { c.rest = strings.TrimLeft(c.rest, " ") }

// accept consumes the first of words that comes next, in any letter case, and reports
// whether one did.
func (c *cursor) accept(words ...string) bool {
	for _, word := range words {
		if hasPrefixFold(c.rest, word) {
			c.rest = c.rest[len(word):]
			return true
		}
	}
	return false
}

func hasPrefixFold(text, prefix string) bool {
	return len(text) >= len(prefix) && strings.EqualFold(text[:len(prefix)], prefix)
}

// number is the value of one to four digits, or -1.
func number(digits string) (n int) {
	if len(digits) > 4 || !shape.AllDigits(digits) {
		return -1
	}
	for i := range len(digits) {
		n = n*10 + int(digits[i]-'0')
	}
	return n
}
