package cli

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"github.com/BurntSushi/toml"
	"github.com/spf13/pflag"

	"github.com/imkit-import/imkit-import/internal/problem"
)

// parseSettings reads a TOML document. Each key must be the name of a flag in keys that
// is not hidden, and each value must suit that flag. An error has a line number. It never
// quotes a value, which could be an API key in the wrong place.
func parseSettings(text string, keys *pflag.FlagSet) (settings, *problem.Error) {
	var document map[string]toml.Primitive
	meta, err := toml.Decode(text, &document)
	if err != nil {
		return nil, &problem.Error{
			Line:  lineOfError(err),
			Cause: "this line is not valid TOML, or repeats a key",
			Cure:  `write each key once, as name = "text"; put a path with \ in 'single quotes'; save the file as UTF-8`,
		}
	}
	all := settings{}
	for _, key := range meta.Keys() {
		name := key[0] // A key such as a.b has several parts.
		var value any
		_ = meta.PrimitiveDecode(document[name], &value) // Decoding into any cannot fail.
		texts, fault := parseSetting(keys, name, value)
		if fault != nil {
			fault.Line = lineOfKey(&meta, document, key)
			return nil, fault
		}
		all[name] = texts
	}
	return all, nil
}

// lineOfKey returns the line that a key is on. The library gives a key's position only
// in an error, so this decodes the value into a type that always fails.
func lineOfKey(meta *toml.MetaData, table map[string]toml.Primitive, key toml.Key) int {
	value := table[key[0]]
	var inner map[string]toml.Primitive
	if len(key) > 1 && meta.PrimitiveDecode(value, &inner) == nil {
		return lineOfKey(meta, inner, key[1:])
	}
	return lineOfError(meta.PrimitiveDecode(value, &undecodable{}))
}

type undecodable struct{}

func (*undecodable) UnmarshalTOML(any) error { return errors.ErrUnsupported }

func lineOfError(err error) int {
	parseError, _ := errors.AsType[toml.ParseError](err)
	return parseError.Position.Line
}

// parseSetting turns a TOML value into what would be typed after the flag.
func parseSetting(keys *pflag.FlagSet, key string, value any) ([]string, *problem.Error) {
	flag := keys.Lookup(key)
	if effect, isForOneRun := forOneRun[key]; isForOneRun {
		return nil, problem.New("a settings file may not hold "+key+", which would "+effect,
			"remove the line, and pass --"+key+" on the command line for the one run that needs it")
	}
	if flag == nil || flag.Hidden {
		return nil, unknownKey(keys, key, value)
	}
	items, isList := value.([]any)
	if key == exportKey && len(items) == 0 {
		return nil, problem.New("export must be a list of words, since no shell reads it", `write it as export = ["psql", "--command", "COPY ..."]`)
	}
	if !isList || !isRepeatable(flag) {
		items = []any{value}
	}
	var texts []string
	for _, item := range items {
		text, fits := textFor(flag, item)
		if !fits {
			return nil, wrongValue(flag)
		}
		if namesPath(flag) && strings.ContainsFunc(text, unicode.IsControl) {
			return nil, escapeInPath(flag)
		}
		if err := flag.Value.Set(text); err != nil {
			return nil, wrongValue(flag)
		}
		texts = append(texts, text)
	}
	return texts, nil
}

func unknownKey(keys *pflag.FlagSet, key string, value any) *problem.Error {
	fault := problem.New(fmt.Sprintf("%q is not a known key", key), "use the name of a flag without the two dashes; see imkit-import --help")
	_, isTable := value.(map[string]any)
	asFlagName := strings.ToLower(strings.TrimLeft(key, "-"))
	asFlagName = strings.ReplaceAll(asFlagName, "_", "-")
	switch {
	case asFlagName != key && keys.Lookup(asFlagName) != nil:
		fault.Cure = "write it as " + asFlagName
	case strings.HasSuffix(asFlagName, "key"):
		fault.Cure = `keep secrets out of this file: write api-key-file = "PATH", or set IMKIT_API_KEY; the client key goes in IMKIT_CLIENT_KEY`
	case isTable:
		fault.Cure = "this file has no [sections]; write each key on a line of its own"
	}
	return fault
}

// textFor returns a TOML value as text, and reports whether its type suits the flag.
func textFor(flag *pflag.Flag, value any) (text string, fits bool) {
	switch value := value.(type) {
	case bool:
		return strconv.FormatBool(value), isBool(flag)
	case int64:
		return strconv.FormatInt(value, 10), isNumber(flag) || takesCount(flag)
	case float64:
		return strconv.FormatFloat(value, 'f', -1, 64), strings.HasPrefix(flag.Value.Type(), "float")
	case string:
		return value, !isBool(flag) && !isNumber(flag)
	}
	return "", false
}

// escapeInPath is the error for a Windows path in double quotes, where TOML reads the \n
// of "reports\night.csv" as a line break.
func escapeInPath(flag *pflag.Flag) *problem.Error {
	return problem.New(
		"the path of "+flag.Name+" holds a control character, such as a line break",
		`write the path in single quotes, as in 'reports\night.csv'; in double quotes, \n is a line break and \t is a tab`)
}

func wrongValue(flag *pflag.Flag) *problem.Error {
	kind, example := expectedValue(flag)
	return problem.New(flag.Name+" must be "+kind, "write it as "+flag.Name+" = "+example)
}

func expectedValue(flag *pflag.Flag) (kind, example string) {
	switch {
	case isBool(flag):
		return "true or false, without quotes", "true"
	case isNumber(flag):
		return "a whole number, without quotes", "10"
	case isRepeatable(flag):
		return "a list of texts in quotes", fmt.Sprintf("[%q]", placeholder(flag))
	case flag.Value.Type() == "duration":
		return "a time with a unit, in quotes", `"30s"`
	}
	return "text in quotes", strconv.Quote(placeholder(flag))
}

// placeholder is the word that stands for a flag's value in the help, such as PATH.
func placeholder(flag *pflag.Flag) string {
	word, _ := pflag.UnquoteUsage(flag)
	return word
}

func isBool(flag *pflag.Flag) bool { return flag.Value.Type() == "bool" }

func isNumber(flag *pflag.Flag) bool {
	kind := strings.TrimRight(flag.Value.Type(), "0123456789")
	return kind == "int" || kind == "uint" || kind == "float"
}

// takesCount reports whether a text flag may also be a bare number, as in N or N|all.
func takesCount(flag *pflag.Flag) bool {
	firstChoice, _, _ := strings.Cut(placeholder(flag), "|")
	return firstChoice == "N"
}

func isRepeatable(flag *pflag.Flag) bool {
	_, isSlice := flag.Value.(pflag.SliceValue)
	return isSlice
}
