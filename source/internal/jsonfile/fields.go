package jsonfile

import (
	"math/bits"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/source/internal/columns"
)

// fieldSet has a bit for each field that a record has a key for.
type fieldSet uint16

const (
	idField    fieldSet = 1 << field.ID
	tokenField fieldSet = 1 << field.Token
	// personalFields are those that a user has, and a table or a page of users has not.
	personalFields fieldSet = 1<<field.Avatar | 1<<field.Expiry
)

func (s fieldSet) hasAny(fields fieldSet) bool { return s&fields != 0 }
func (s fieldSet) isUser() bool                { return s.hasAny(idField) && s.hasAny(tokenField) }
func (s fieldSet) count() int                  { return bits.OnesCount16(uint16(s)) }

// fieldsNamed gives the fields that a key could feed.
func (s *keySet) fieldsNamed(path string) (fields fieldSet) {
	folded := columns.Fold(path)
	if f, usual := columns.UsualField(folded); usual && s.mapped[f] == "" {
		fields |= 1 << f
	}
	for f, name := range s.mapped {
		if name != "" && name == folded {
			fields |= 1 << f
		}
	}
	return fields
}

// newProbe returns a reader that only looks at keys, and keeps them out of the file's columns.
func (l *Layout) newProbe() *objectReader {
	return newObjectReader(newKeyCache(newKeySet(l.mapped), columns.Unmapped()))
}

func (r *objectReader) fieldsOf(text string) fieldSet {
	_ = r.read(text, nil, lenientJSON) // the keys before a fault still count
	return r.row.seen
}
