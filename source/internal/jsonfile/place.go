package jsonfile

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/imkit-import/imkit-import/source/internal/columns"
)

// rootPath is the path of the outermost array or object.
const rootPath = "."

// place is where a value stands: one step for each container around it.
type place []step

type step struct {
	inArray bool
	count   int    // of the values so far, the current one included
	key     string // of the current value, in an object
	name    string // what an object has said under "name", as a table of phpMyAdmin does
}

func (p place) last() *step { return &p[len(p)-1] }

// position spells a step by number: an array's from 0, and an object's as --map does.
func (s step) position() string {
	if s.inArray {
		return strconv.Itoa(s.count - 1)
	}
	return "#" + strconv.Itoa(s.count)
}

// label spells the first step in words: by its key, or by the name of an array's item.
func (p place) label() string {
	if p[0].inArray && len(p) > 1 {
		return p[1].name
	}
	return p[0].key
}

// matches reports whether a path, as --records takes it, leads here. A key may
// hold dots, so the path is not split. An outermost array needs no step.
func (p place) matches(path string) bool {
	if path == rootPath {
		return len(p) == 0
	}
	return p.follows("."+path) || len(p) > 1 && p[0].inArray && p[1:].follows("."+path)
}

func (p place) follows(path string) bool {
	if len(p) == 0 || path == "" {
		return len(p) == 0 && path == ""
	}
	for _, word := range [...]string{p.label(), p[0].position(), "*"} {
		end := len(".") + len(word)
		if word != "" && path[0] == '.' && len(path) >= end && strings.EqualFold(path[1:end], word) && p[1:].follows(path[end:]) {
			return true
		}
	}
	return false
}

// path spells the place for --records, with item giving the step into an array.
func (p place) path(item func(place) string) string {
	if len(p) == 0 {
		return rootPath
	}
	words := make([]string, len(p))
	for i := range p {
		if words[i] = byLabel(p[i:]); p[i].inArray {
			words[i] = item(p[i:])
		}
	}
	return strings.Join(words, ".")
}

func byPosition(p place) string { return p[0].position() }
func anyItem(place) string      { return "*" }

// byLabel goes by position where the label could not be typed, or could be a token.
func byLabel(p place) string {
	if label := p.label(); label != "" && label == columns.Printable(label) && !strings.ContainsAny(label, "*#[$") && label[0] != '.' {
		return label
	}
	return byPosition(p)
}

var bracketedItem = regexp.MustCompile(`\[(\d+|\*)\]`)

// dotted turns tokens[0] into tokens.0.
func dotted(path string) string {
	if !strings.Contains(path, "[") {
		return path
	}
	return bracketedItem.ReplaceAllString(path, ".$1")
}

// plainPath also takes the spellings of jq and JSONPath, such as .[2].data and $.users[*].
func plainPath(path string) string {
	if path == "" {
		return ""
	}
	path = strings.TrimSuffix(strings.ReplaceAll(path, "[]", "[*]"), "[*]")
	if path = strings.TrimLeft(dotted(strings.TrimPrefix(path, "$")), "."); path == "" {
		return rootPath
	}
	return path
}
