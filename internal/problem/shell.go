package problem

import (
	"strings"
	"unicode"
)

// ShellWord writes a name from the input so that a hint can be pasted into a shell.
func ShellWord(name string) string {
	needsQuotes := func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("_.-", r)
	}
	if name != "" && !strings.ContainsFunc(name, needsQuotes) {
		return name
	}
	return "'" + strings.ReplaceAll(name, "'", `'\''`) + "'"
}
