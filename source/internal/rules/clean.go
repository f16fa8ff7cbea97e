package rules

import (
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/source/internal/shape"
	"github.com/imkit-import/imkit-import/source/internal/survey"
)

// clean trims the fields, takes off what an exporter put around them, and empties
// those that it wrote for "no value". It returns what it saw, for [HabitsOf].
func clean(fields *field.Texts, habits *Habits) (seen survey.Traits) {
	for i, text := range fields {
		if text == "" {
			continue
		}
		f := field.Field(i)
		if text = shape.Trim(text); text != "" && !shape.IsLetter(text[0]) && !shape.IsDigit(text[0]) && text[0] < utf8.RuneSelf {
			text = shape.Trim(unwrap(text, f, habits, &seen))
		}
		switch {
		case f == field.ID && strings.HasPrefix(text, "ObjectI"):
			text = objectID.ReplaceAllString(text, "$1")
		case f == field.ID, f == field.Token:
		case isNullWord(text) && (f != field.Nickname || !mayBeName(text)), isNUL(text):
			if text != "NULL" && text != `\N` { // these need no remark
				seen.Set(placeholder.of(f))
			}
			text = ""
		}
		if fields[f] = text; text != "" {
			seen.Set(filled.of(f))
		}
	}
	return seen
}

var (
	objectID   = regexp.MustCompile(`^ObjectI[dD]\("?([0-9a-f]{24})"?\)$`) // from mongoexport
	textResult = regexp.MustCompile(`^="(?:[^"]|"")*"$`)
)

func unwrap(text string, f field.Field, habits *Habits, seen *survey.Traits) string {
	rest, hasMark := strings.CutPrefix(text, "'")
	switch {
	case text[0] == '=' && textResult.MatchString(text):
		seen.Set(quotedFormula.of(f))
		return strings.ReplaceAll(text[2:len(text)-1], `""`, `"`)
	case !hasMark && shape.StartsFormula(text):
		seen.Set(bareFormula.of(f))
	case hasMark && shape.StartsFormula(rest):
		seen.Set(markedFormula.of(f))
		if habits.markedFormulas[f] {
			text = rest
		}
	}
	if hasMark && (f == field.Nickname || !strings.HasSuffix(rest, "'")) { // 'abc' is quoted, not marked
		seen.Set(marked.of(f))
	}
	if habits.markedAll[f] {
		return rest
	}
	return text
}

// isNullWord spots what programs write for no value, or for one that they cannot
// print. It goes by exact spelling, because Null and Nan are people's names.
func isNullWord(text string) bool {
	switch text {
	case "NULL", "null", `\N`, "NaN", "nan", "NaT", "None", "undefined", "nil", "<nil>", "<NA>", "N/A", "n/a",
		"(null)", "(NULL)", "[NULL]", "<null>":
		return true
	}
	return text != "" && (text[0] == '[' || text[0] == '(' || text[0] == '<' || strings.HasPrefix(text, "System.")) && unprinted.MatchString(text)
}

var unprinted = regexp.MustCompile("^(" + strings.Join([]string{
	`\[object \w+\]`, // JavaScript
	`System\.([A-Z]\w*\[\]|[A-Z]\w*\.[A-Z].*|Object|DBNull)`, // .NET
	`\[(B|C|L[\w.]+;)@[0-9a-f]+`,                             // Java
	`<.* at 0x[0-9a-fA-F]+>`,                                 // Python
	`[(<\[](N?[BC]LOB|Binary data)\b.*[)>\]]`,                // SQL clients
}, "|") + ")$")

// mayBeName spots the words for no value that people also go by.
func mayBeName(word string) bool {
	return word == "nan" || word == "nil" || word == "None" || word == "NaT"
}

func isNUL(text string) bool { return text != "" && text[0] == 0 && strings.Trim(text, "\x00") == "" }
