package jsonfile

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/source/internal/columns"
	"github.com/imkit-import/imkit-import/source/internal/shape"
)

// These limit the memory for a file whose keys are data, and so differ in every record.
const (
	maxKeys     = 1000
	maxKeyBytes = 1000
)

// fieldSet says which fields a record has a key for.
type fieldSet [field.Count]bool

func (s *fieldSet) add(other fieldSet) {
	for f, has := range other {
		s[f] = s[f] || has
	}
}

func (s fieldSet) hasIDAndToken() bool { return s[field.ID] && s[field.Token] }

// hasPersonalField reports whether s has a field that only a user would have.
// A nickname does not count, because a table or a page of users has a "name" too.
func (s fieldSet) hasPersonalField() bool {
	for _, f := range field.ProfileFields {
		if s[f] && f != field.Nickname {
			return true
		}
	}
	return s[field.Expiry]
}

// keySet gathers the keys of a JSON file, which serve as its header. Keys are one
// column if [columns.Fold] makes them equal. It is safe for concurrent use.
type keySet struct {
	mapped field.Texts // the names given with --map, folded

	mu        sync.Mutex
	spellings map[string]string // the first spelling of each folded name
}

func newKeySet(mapped field.Texts) *keySet {
	set := &keySet{spellings: map[string]string{}}
	for f, name := range mapped {
		set.mapped[f] = cmp.Or(columns.Fold(name), name) // Folding would make columns.None empty.
	}
	return set
}

func (s *keySet) add(path, folded string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	feedsField := columns.IsUsual(folded) || slices.Contains(s.mapped[:], folded)
	fits := len(s.spellings) < maxKeys && len(path) < maxKeyBytes
	if feedsField || fits {
		s.spellings[folded] = cmp.Or(s.spellings[folded], path)
	}
}

func (s *keySet) names() []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Sorted(maps.Values(s.spellings))
}

func (s *keySet) has(name string) bool { return slices.Contains(s.names(), name) }

// fieldsNamed returns the fields that a key could feed.
func (s *keySet) fieldsNamed(path string) (fields fieldSet) {
	folded := columns.Fold(path)
	if f, usual := columns.UsualField(folded); usual && s.mapped[f] == "" {
		fields[f] = true
	}
	for f, name := range s.mapped {
		if name != "" && name == folded {
			fields[f] = true
		}
	}
	// Lists of users are found by their tokens. Without tokens, any field stands in for one.
	if columns.ProfilesOnly(s.mapped) && path != keyColumn {
		fields[field.Token] = fields != fieldSet{}
	}
	return fields
}

// keyCache remembers what the keys at one level of a record mean. Each goroutine has its own.
type keyCache struct {
	set    *keySet
	chosen *columns.Mapping
	prefix string // the path to this level, such as "auth."
	// hasPositions means that a path in --map goes on from here with a number, as tokens.0 does.
	hasPositions bool
	meanings     map[string]keyMeaning // by the key as it is written, with its quotes
}

// keyMeaning says what to do with the value under a key.
type keyMeaning struct {
	feeds     []field.Field // by the columns that are chosen
	couldFeed fieldSet      // by the key's name alone
	inner     *keyCache     // nil unless a path in --map leads into the value
}

func newKeyCache(set *keySet, chosen *columns.Mapping) *keyCache {
	return &keyCache{set: set, chosen: chosen, meanings: map[string]keyMeaning{}}
}

// lookup takes a key as it is written, with its quotes. It adds a new key to the keySet.
func (c *keyCache) lookup(quoted []byte) keyMeaning {
	if meaning, known := c.meanings[string(quoted)]; known {
		return meaning
	}
	path := c.prefix + dotted(unquote(string(quoted)))
	folded := columns.Fold(path)
	c.set.add(path, folded)

	meaning := keyMeaning{couldFeed: c.set.fieldsNamed(path), inner: c.levelBelow(path, folded)}
	for f, name := range c.chosen.Name {
		if name != "" && columns.Fold(name) == folded {
			meaning.feeds = append(meaning.feeds, field.Field(f))
		}
	}
	if len(c.meanings) < maxKeys && len(quoted) < maxKeyBytes {
		c.meanings[string(quoted)] = meaning
	}
	return meaning
}

// levelBelow returns a cache for the keys below path, or nil if --map names none of them.
func (c *keyCache) levelBelow(path, folded string) (below *keyCache) {
	for _, name := range c.set.mapped {
		rest, leadsBelow := strings.CutPrefix(name, folded+".")
		if !leadsBelow {
			continue
		}
		if below == nil {
			below = newKeyCache(c.set, c.chosen)
			below.prefix = path + "."
		}
		if nextStep, _, _ := strings.Cut(rest, "."); shape.AllDigits(nextStep) {
			below.hasPositions = true
		}
	}
	return below
}
