package settings

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/imkit-import/imkit-import/internal/problem"
)

// parseSetting turns a TOML value into what would be typed after the flag.
func parseSetting(keys *pflag.FlagSet, key string, value any) ([]string, *problem.Error) {
	flag := keys.Lookup(key)
	if flag == nil || flag.Hidden {
		return nil, unknownKey(keys, key, value)
	}
	items, isList := value.([]any)
	if !isList || !isRepeatable(flag) {
		items = []any{value}
	}
	var texts []string
	for _, item := range items {
		text, fits := textFor(flag, item)
		if !fits || flag.Value.Set(text) != nil {
			kind, example := expected(flag)
			return nil, problem.New(key+" must be "+kind, "write it as "+key+" = "+example)
		}
		texts = append(texts, text)
	}
	return texts, nil
}

func unknownKey(keys *pflag.FlagSet, key string, value any) *problem.Error {
	fault := problem.New(fmt.Sprintf("%q is not a known key", key), "use the name of a flag without the two dashes; see imkit-import --help")
	_, isTable := value.(map[string]any)
	switch usual := strings.ToLower(strings.ReplaceAll(strings.TrimLeft(key, "-"), "_", "-")); {
	case usual != key && keys.Lookup(usual) != nil:
		fault.Cure = "write it as " + usual
	case strings.HasSuffix(usual, "key"):
		fault.Cure = `keep secrets out of this file: write api-key-file = "PATH", or set IMKIT_API_KEY; the client key goes in IMKIT_CLIENT_KEY`
	case isTable:
		fault.Cure = "this file has no [sections]; write each key on a line of its own"
	}
	return fault
}

// textFor reports whether the value's type suits the flag.
func textFor(flag *pflag.Flag, value any) (text string, fits bool) {
	switch value := value.(type) {
	case bool:
		return strconv.FormatBool(value), isSwitch(flag)
	case int64:
		return strconv.FormatInt(value, 10), isNumber(flag) || takesCount(flag)
	case float64:
		return strconv.FormatFloat(value, 'f', -1, 64), strings.HasPrefix(flag.Value.Type(), "float")
	case string:
		return value, !isSwitch(flag) && !isNumber(flag)
	}
	return "", false
}

func expected(flag *pflag.Flag) (kind, example string) {
	switch {
	case isSwitch(flag):
		return "true or false, without quotes", "true"
	case isNumber(flag):
		return "a whole number, without quotes", "10"
	case isRepeatable(flag):
		return "a list of texts in quotes", fmt.Sprintf("[%q]", Placeholder(flag))
	case flag.Value.Type() == "duration":
		return "a time with a unit, in quotes", `"30s"`
	}
	return "text in quotes", strconv.Quote(Placeholder(flag))
}

// Placeholder is the word that stands for a flag's value in the help, such as PATH.
func Placeholder(flag *pflag.Flag) string {
	word, _ := pflag.UnquoteUsage(flag)
	return word
}

func isSwitch(flag *pflag.Flag) bool { return flag.Value.Type() == "bool" }

func isNumber(flag *pflag.Flag) bool {
	kind := strings.TrimRight(flag.Value.Type(), "0123456789")
	return kind == "int" || kind == "uint" || kind == "float"
}

// takesCount holds for a text flag that may be a bare number, as in N|all.
func takesCount(flag *pflag.Flag) bool { return strings.HasPrefix(Placeholder(flag)+"|", "N|") }

func isRepeatable(flag *pflag.Flag) bool {
	_, isSlice := flag.Value.(pflag.SliceValue)
	return isSlice
}
