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
// those that it wrote for "no value". It notes in r.cells what it met.
func (r *row) clean() {
	for f := range field.Count {
		if r.Field[f] != "" {
			r.Field[f] = r.cleanCell(f, r.Field[f])
			r.cells[f].AddIf(survey.Filled, r.Field[f] != "")
		}
	}
}

// objectID matches an id as mongoexport writes it.
var objectID = regexp.MustCompile(`^ObjectI[dD]\("?([0-9a-f]{24})"?\)$`)

func (r *row) cleanCell(f field.Field, text string) string {
	text = shape.Trim(text)
	if startsWithASCIISymbol(text) {
		text = shape.Trim(r.unwrap(f, text))
	}
	switch {
	case f == field.ID && strings.HasPrefix(text, "ObjectI"):
		return objectID.ReplaceAllString(text, "$1")
	case f == field.ID, f == field.Token:
		return text // a placeholder here is a fault, which the rules report
	case f == field.Nickname && mayBeName(text):
		return text
	case text == "NULL", text == `\N`:
		return "" // these are so usual that they need no note
	case isPlaceholder(text), isOnlyZeroBytes(text):
		r.cells[f].AddIf(survey.Placeholder, true)
		r.cells[f].AddIf(survey.ObjectName, isObjectName(text))
		return ""
	}
	return text
}

func startsWithASCIISymbol(text string) bool {
	return text != "" && text[0] < utf8.RuneSelf && !shape.IsLetter(text[0]) && !shape.IsDigit(text[0])
}

// quotedFormula matches ="0042", which makes a spreadsheet keep a value as text.
var quotedFormula = regexp.MustCompile(`^="(?:[^"]|"")*"$`)

// unwrap removes what an exporter added to keep a spreadsheet from changing a value.
func (r *row) unwrap(f field.Field, text string) string {
	kinds := &r.cells[f]
	if quotedFormula.MatchString(text) {
		kinds.AddIf(survey.QuotedFormula, true)
		inner := text[len(`="`) : len(text)-len(`"`)]
		return strings.ReplaceAll(inner, `""`, `"`)
	}
	rest, hasApostrophe := strings.CutPrefix(text, "'")
	if !hasApostrophe {
		kinds.AddIf(survey.BareFormula, shape.StartsFormula(text))
		return text
	}
	isQuoted := f != field.Nickname && strings.HasSuffix(rest, "'") // as in 'abc'
	isFormula := shape.StartsFormula(rest)
	kinds.AddIf(survey.Apostrophe, !isQuoted)
	kinds.AddIf(survey.ApostropheFormula, isFormula)

	style := &r.opts.Style
	if style.apostropheOnAll[f] || isFormula && style.apostropheOnFormulas[f] {
		return rest
	}
	return text
}

// isPlaceholder spots what programs write for no value, or for one that they cannot print.
func isPlaceholder(text string) bool { return isNullWord(text) || isObjectName(text) }

// isNullWord goes by exact spelling, because Null and Nan are people's names.
func isNullWord(text string) bool {
	switch text {
	case "NULL", "null", `\N`, "NaN", "nan", "NaT", "None", "undefined", "nil", "<nil>", "<NA>", "N/A", "n/a",
		"(null)", "(NULL)", "[NULL]", "<null>":
		return true
	}
	return false
}

func isObjectName(text string) bool {
	if text == "" {
		return false
	}
	mayMatch := text[0] == '[' || text[0] == '(' || text[0] == '<' || strings.HasPrefix(text, "System.")
	return mayMatch && objectName.MatchString(text)
}

// objectName matches what a program prints in place of an object's content.
var objectName = anyOf(
	`^\[object \w+\]$`, // JavaScript
	`^System\.([A-Z]\w*\[\]|[A-Z]\w*\.[A-Z].*|Object|DBNull)$`, // .NET
	`^\[(B|C|L[\w.]+;)@[0-9a-f]+$`,                             // Java
	`^<.* at 0x[0-9a-fA-F]+>$`,                                 // Python
	`^[(<\[](N?[BC]LOB|Binary data)\b.*[)>\]]$`,                // SQL clients
)

// mayBeName spots the words for no value that are also people's names.
func mayBeName(word string) bool {
	return word == "nan" || word == "nil" || word == "None" || word == "NaT"
}

func isOnlyZeroBytes(text string) bool {
	return strings.HasPrefix(text, "\x00") && strings.TrimLeft(text, "\x00") == ""
}
