package jsonfile

import (
	"regexp"
	"slices"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/imkit-import/imkit-import/source/internal/record"
)

// list is an array of records, or an object that has them under their keys.
type list struct {
	path    string // leads to this list alone
	shown   string // the same, with an array's item by name, which lasts from night to night
	pattern string // leads to this list in every item of the arrays around it
	kind    jsontext.Kind
	depth   int
	rank    int
	usual   bool
	// doubtful means that only --records may choose it.
	doubtful bool
}

var formerUsers = regexp.MustCompile(`(?i)deleted|removed|disabled|inactive|archived|banned|blocked|revoked|suspended`)

func newList(at place, items tally) list {
	l := list{
		path: at.path(byPosition), shown: at.path(byLabel), pattern: at.path(anyItem),
		kind: '[', depth: len(at), rank: items.rank(at), usual: at.isUsual() && !items.keyed,
	}
	if l.doubtful = formerUsers.MatchString(l.shown); items.keyed {
		l.kind = '{'
	}
	return l
}

// Where the IMKIT API, and most others, keep the list of users.
var usualPaths = []string{".users", ".data", ".result.data"}

func (p place) isUsual() bool {
	return len(p) > 0 && !p[0].inArray && slices.ContainsFunc(usualPaths, p.follows)
}

// tally is what the values in one array or object have shown.
type tally struct {
	keyed                  bool
	values, objects, nulls int
	fields                 fieldSet // of all the objects
	withToken              int
	withTokenAndMore       int
	hasOtherLists          bool // outside the objects with a token
}

func (t *tally) add(kind jsontext.Kind, fields fieldSet, hasLists bool) {
	t.values++
	if kind == '{' {
		t.objects++
	}
	if kind == 'n' {
		t.nulls++
	}
	t.fields |= fields
	if !fields.hasAny(tokenField) {
		t.hasOtherLists = t.hasOtherLists || hasLists
		return
	}
	if t.withToken++; fields != tokenField {
		t.withTokenAndMore++
	}
}

func (t tally) hasOnlyObjects() bool { return t.objects+t.nulls == t.values }

// holdsUsers asks more of an object than of an array, since any object with
// {"paging": {"token": …}} in it would otherwise hold a user named "paging".
func (t tally) holdsUsers() (could, sure bool) {
	if !t.keyed {
		return t.fields.isUser(), true
	}
	sure = 2*t.withToken > t.values-t.nulls
	if sure && t.withToken > 1 {
		return true, true
	}
	return t.hasOnlyObjects() && !t.hasOtherLists && (t.withTokenAndMore > 0 || t.withToken > 1), sure
}

// isSettled reports whether the rest of the values can be passed over.
func (t tally) isSettled() bool {
	could, sure := t.holdsUsers()
	return could && sure && (!t.keyed || t.withToken >= record.BatchSize)
}

// rank says how likely it is that these are the users, under column names that we
// do not know. It is 0 if they are no records at all.
func (t tally) rank(at place) int {
	switch {
	case !t.keyed && at.isUsual():
		return 10
	case t.objects == 0, t.keyed && (t.fields == 0 || !t.hasOnlyObjects()):
		return 0
	}
	rank := 1 + 2*(t.fields&(idField|tokenField)).count()
	if len(at) > 0 && at.last().key == "data" { // as in a table of phpMyAdmin
		rank++
	}
	return rank
}
