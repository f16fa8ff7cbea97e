package problem

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"unicode"
)

// FirstFew joins the first items, no more than limit, and counts the rest: "a, b, and 3 more".
func FirstFew[T any](items []T, limit int) string {
	return FirstFewOf(items[:min(limit, len(items))], len(items))
}

// FirstFewOf is [FirstFew] for a caller that has kept only the first of total items.
func FirstFewOf[T any](first []T, total int) string {
	return strings.Join(FirstFewParts(first, total), ", ")
}

// FirstFewParts is [FirstFewOf] for a caller that joins the parts itself.
func FirstFewParts[T any](first []T, total int) (parts []string) {
	for _, item := range first {
		parts = append(parts, fmt.Sprint(item))
	}
	if total > len(first) {
		parts = append(parts, fmt.Sprintf("and %d more", total-len(first)))
	}
	return parts
}

// WithoutPath strips the operation and the path from a file system's error, for a
// message that names the file itself.
func WithoutPath(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}

// ShellWord writes a name from the input so that a hint can be pasted into a shell.
func ShellWord(name string) string {
	needsQuotes := func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("_.-/", r)
	}
	if name != "" && !strings.ContainsFunc(name, needsQuotes) {
		return name
	}
	return "'" + strings.ReplaceAll(name, "'", `'\''`) + "'"
}
