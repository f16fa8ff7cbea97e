package jsonfile

import (
	"cmp"
	"regexp"
	"strconv"
	"strings"

	"github.com/imkit-import/imkit-import/source/internal/columns"
)

// rootPath is the path of the outermost array or object.
const rootPath = "."

// place is where a value stands: one step for each container around it.
type place []step

// step says which value of one array or object is being read.
type step struct {
	inArray bool
	count   int    // of the values so far, with the current one
	key     string // of the current value, in an object
	name    string // the object's text under "name"; phpMyAdmin names its tables so
}

func (p place) last() *step { return &p[len(p)-1] }

// position spells a step as a number. An array counts from "0". An object counts from
// "#1", as columns do in --map.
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

// matches reports whether a path, as --records takes it, leads here. The path may leave
// out the step into an outermost array.
func (p place) matches(path string) bool {
	if path == rootPath {
		return len(p) == 0
	}
	if p.follows("." + path) {
		return true
	}
	return len(p) > 1 && p[0].inArray && p[1:].follows("."+path)
}

// follows reports whether path spells every step of p, each after a dot, in any letter
// case. A key may contain dots itself, so the path cannot simply be split.
func (p place) follows(path string) bool {
	if len(p) == 0 || path == "" {
		return len(p) == 0 && path == ""
	}
	for _, word := range [...]string{p.label(), p[0].position(), "*"} {
		end := len(".") + len(word)
		if word == "" || path[0] != '.' || len(path) < end {
			continue
		}
		if strings.EqualFold(path[1:end], word) && p[1:].follows(path[end:]) {
			return true
		}
	}
	return false
}

// path spells the place for --records. spellItem spells each step into an array.
func (p place) path(spellItem func(place) string) string {
	if len(p) == 0 {
		return rootPath
	}
	words := make([]string, len(p))
	for i := range p {
		if p[i].inArray {
			words[i] = spellItem(p[i:])
		} else {
			words[i] = byLabel(p[i:])
		}
	}
	return strings.Join(words, ".")
}

func byPosition(p place) string { return p[0].position() }
func anyItem(place) string      { return "*" }

// byLabel falls back to the position if the label could be a token, or could not be
// typed in a path.
func byLabel(p place) string {
	label := p.label()
	isSafeToShow := label != "" && label == columns.Printable(label)
	hasPathSyntax := strings.ContainsAny(label, "*#[$") || strings.HasPrefix(label, ".")
	if !isSafeToShow || hasPathSyntax {
		return byPosition(p)
	}
	return label
}

var bracketedItem = regexp.MustCompile(`\[(\d+|\*)\]`)

// dotted turns tokens[0] into tokens.0.
func dotted(path string) string {
	return bracketedItem.ReplaceAllString(path, ".$1")
}

// normalizePath turns the spellings of jq and JSONPath, such as .[2].data and $.users[*],
// into ours.
func normalizePath(path string) string {
	path = strings.ReplaceAll(path, "[]", "[*]")
	path = strings.TrimSuffix(path, "[*]")
	path = strings.TrimPrefix(path, "$")
	path = strings.TrimLeft(dotted(path), ".")
	return cmp.Or(path, rootPath)
}
