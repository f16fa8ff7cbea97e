package jsonfile

import (
	"cmp"
	"slices"
	"strings"
	"sync"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/source/internal/columns"
	"github.com/imkit-import/imkit-import/source/internal/shape"
)

// maxKeys bounds what is remembered of a file whose keys are themselves data.
const maxKeys = 1000

// keySet gathers the keys of a JSON file, which stand in for a header. Spellings
// that fold to one name are one column.
type keySet struct {
	mapped field.Texts // folded

	mu      sync.Mutex
	spelled map[string]string // by folded name
}

func newKeySet(mapped field.Texts) *keySet {
	set := &keySet{spelled: map[string]string{}}
	for f, name := range mapped {
		set.mapped[f] = cmp.Or(columns.Fold(name), name) // columns.None folds to nothing
	}
	return set
}

func (s *keySet) add(path, folded string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if columns.IsUsual(folded) || len(s.spelled) < maxKeys && len(path) < maxKeys || slices.Contains(s.mapped[:], folded) {
		s.spelled[folded] = cmp.Or(s.spelled[folded], path)
	}
}

func (s *keySet) names() (names []string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, name := range s.spelled {
		names = append(names, name)
	}
	slices.Sort(names)
	return names
}

// keyCache is one worker's memory of what the keys of one object level mean.
type keyCache struct {
	set    *keySet
	chosen *columns.Mapping
	prefix string
	// hasPositions means that a mapped path goes on with a number from here.
	hasPositions bool
	byText       map[string]keyMeaning
}

type keyMeaning struct {
	fields []field.Field // that it feeds
	could  fieldSet      // that it could feed, before the columns are chosen
	inner  *keyCache     // if a mapped path leads through this key
}

func newKeyCache(set *keySet, chosen *columns.Mapping) *keyCache {
	return &keyCache{set: set, chosen: chosen, byText: map[string]keyMeaning{}}
}

func (c *keyCache) lookup(quoted []byte) keyMeaning {
	meaning, ok := c.byText[string(quoted)]
	if ok {
		return meaning
	}
	path := c.prefix + dotted(unquote(string(quoted)))
	folded := columns.Fold(path)
	c.set.add(path, folded)
	meaning.could = c.set.fieldsNamed(path)
	for f, name := range c.chosen.Name {
		if name != "" && columns.Fold(name) == folded {
			meaning.fields = append(meaning.fields, field.Field(f))
		}
	}
	for _, name := range c.set.mapped {
		if rest, leadsHere := strings.CutPrefix(name, folded+"."); leadsHere {
			meaning.inner = cmp.Or(meaning.inner, newKeyCache(c.set, c.chosen))
			next, _, _ := strings.Cut(rest, ".")
			meaning.inner.prefix, meaning.inner.hasPositions = path+".", meaning.inner.hasPositions || shape.AllDigits(next)
		}
	}
	if len(c.byText) < maxKeys && len(quoted) < maxKeys {
		c.byText[string(quoted)] = meaning
	}
	return meaning
}
