package cli

import (
	"regexp"
	"strings"

	"github.com/rivo/uniseg"
)

const (
	// screenWidth is the width that the help and the closing summary are made for.
	screenWidth = 80
	// noWrapping is the width of output that is not a terminal. A log keeps a message on
	// one line, so that it can be searched.
	noWrapping = 0

	// minColumns is the narrowest column that text is wrapped in. If a prefix leaves less, the
	// text goes below it, after narrowIndent.
	minColumns   = 30
	narrowIndent = "      "
)

// paragraph is text that starts after a prefix, such as "hint: ". Its later lines start
// in the same column as its first.
type paragraph struct{ prefix, text string }

// lines lays p out on a screen of that width.
func (p paragraph) lines(width int) (lines []string) {
	prefix := p.prefix
	columns := width - uniseg.StringWidth(prefix)
	isSqueezed := width != noWrapping && columns < minColumns && uniseg.StringWidth(p.text) > columns
	if isSqueezed && len(prefix) > len(narrowIndent) {
		if strings.TrimSpace(prefix) != "" {
			lines = append(lines, strings.TrimRight(prefix, " "))
		}
		prefix = narrowIndent
		columns = width - len(narrowIndent)
	}
	indent := strings.Repeat(" ", uniseg.StringWidth(prefix))
	for given := range strings.SplitSeq(p.text, "\n") {
		wrapped := []string{given}
		if width != noWrapping {
			wrapped = wrap(given, columns)
		}
		for _, line := range wrapped {
			lines = append(lines, strings.TrimRight(prefix+line, " "))
			prefix = indent
		}
	}
	return lines
}

// wrap breaks one line between phrases, and indents each part as the line was. A phrase
// that is wider than the columns stays whole, so that it can still be copied.
func wrap(line string, columns int) (lines []string) {
	text := strings.TrimLeft(line, " ")
	indent := strings.TrimSuffix(line, text)
	current := ""
	for _, phrase := range phrases(text) {
		longer := strings.TrimRight(indent+current+phrase, " ")
		if current != "" && uniseg.StringWidth(longer) > columns {
			lines = append(lines, indent+current)
			current = ""
		}
		current += phrase
	}
	return append(lines, indent+current)
}

var (
	// wordPattern matches a word as a shell sees it, and the spaces after it. So
	// _id='member no' is one word. So is a flag's (default 16) in the help.
	wordPattern = regexp.MustCompile(`(?:\(default.*?\)|(?:\S*=)?'(?:'\\''|[^'])*'\S*|\S+) *`)
	// openFlag is a flag that a value may follow.
	openFlag  = regexp.MustCompile(`^--[a-z-]+$`)
	clauseEnd = regexp.MustCompile(`[,;:.]$`)
	plainWord = regexp.MustCompile(`^[a-z]+$`)
)

// phrases splits text into the parts that must stay on one line: a word, a flag with the
// word after it, or a command. Each part keeps the spaces that follow it.
//
// A command starts with the program's name. It ends with its clause, or where a plain word
// follows its flags, as in "imkit-import doctor --write shows whether".
func phrases(text string) (parts []string) {
	var previous string
	var inCommand, hasFlag bool
	for _, withSpaces := range wordPattern.FindAllString(text, -1) {
		word := strings.TrimRight(withSpaces, " ")
		followsFlag := openFlag.MatchString(previous)
		isProse := hasFlag && !followsFlag && plainWord.MatchString(word)
		if clauseEnd.MatchString(previous) || isProse {
			inCommand = false
		}
		if inCommand || followsFlag {
			parts[len(parts)-1] += withSpaces
		} else {
			parts = append(parts, withSpaces)
		}
		switch {
		case word == "imkit-import":
			inCommand = true
			hasFlag = false
		case openFlag.MatchString(word):
			hasFlag = true
		}
		previous = word
	}
	return parts
}
