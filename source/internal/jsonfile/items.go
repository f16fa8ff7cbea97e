package jsonfile

import (
	"slices"
	"strconv"
	"strings"

	"github.com/imkit-import/imkit-import/source/internal/columns"
)

// items follows a mapped path into an array. The next step may be an item's
// position, the name in a name and value pair, or a key of the only item.
func (r *objectReader) items(keys *keyCache) error {
	if _, err := r.dec.ReadToken(); err != nil {
		return err
	}
	for i := 0; r.dec.PeekKind() != ']'; i++ {
		item, err := r.rawValue()
		if err != nil {
			return err
		}
		if keys.hasPositions {
			if err := r.reread(item, keys.lookup([]byte(`"`+strconv.Itoa(i)+`"`))); err != nil {
				return err
			}
		}
		if name, value, isPair := r.pair(item); isPair {
			err = r.reread(value, keys.lookup([]byte(name)))
		} else if i == 0 && r.dec.PeekKind() == ']' {
			err = r.reread(item, keyMeaning{inner: keys})
		}
		if err != nil {
			return err
		}
	}
	_, err := r.dec.ReadToken()
	return err
}

// The keys of a name and value pair, folded: Cognito's Name and Value, and the like.
var (
	pairNames  = []string{"name", "key", "metakey"}
	pairValues = []string{"value", "values", "metavalue"}
)

// pair returns the JSON of a pair's name and value. A pair may leave its value out.
func (r *objectReader) pair(item string) (name, value string, isPair bool) {
	if item[0] != '{' {
		return "", "", false
	}
	inner, others := r.within(item), 0
	_, _ = inner.dec.ReadToken() // item has been read once, so it has no errors
	for inner.dec.PeekKind() == '"' {
		key, _ := inner.rawValue()
		text, _ := inner.rawValue()
		switch key = columns.Fold(unquote(key)); {
		case slices.Contains(pairNames, key) && name == "" && text[0] == '"':
			name = text
		case slices.Contains(pairValues, key) && value == "":
			value = text
		default:
			others++
		}
	}
	if value == "" && others == 0 {
		value = "null"
	}
	return name, value, name != "" && value != ""
}

// rawValue passes over the next value, and returns its JSON.
func (r *objectReader) rawValue() (string, error) {
	start := r.dec.InputOffset()
	err := skipValue(&r.dec)
	return strings.TrimLeft(r.text[start:r.dec.InputOffset()], separators), err
}

// reread gives a meaning to a value that has already been passed over.
func (r *objectReader) reread(text string, key keyMeaning) error {
	if len(key.fields) == 0 && key.inner == nil {
		r.row.seen |= key.could
		return nil
	}
	return r.within(text).value(key)
}

// within starts a second reader, for the same row, on a part of the record.
func (r *objectReader) within(text string) *objectReader {
	if r.inner == nil {
		r.inner = &objectReader{row: r.row}
	}
	r.inner.start(text, lenientJSON)
	return r.inner
}
