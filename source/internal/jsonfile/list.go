package jsonfile

import (
	"regexp"
	"slices"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/source/internal/record"
)

// list is an array of records, or an object that has a record under each key.
type list struct {
	// path leads to this list alone, as in "2.data".
	path string
	// name is the path for messages. Where it can, it names an array's item, as in
	// "users.data", because the item's position may differ in the next export.
	name string
	// pattern leads to this list in every item of the arrays around it, as in "*.data".
	pattern string

	place   place
	kind    jsontext.Kind
	score   int  // see [itemStats.score]
	usual   bool // it is an array at one of usualPaths
	suspect bool // only --records may choose it
}

// formerUsers matches the name of a list whose users should not log in.
var formerUsers = regexp.MustCompile(`(?i)deleted|removed|disabled|inactive|archived|banned|blocked|revoked|suspended`)

// currentUsers matches the name of a list that says that it contains users, such as "more_users".
var currentUsers = regexp.MustCompile(`(?i)users|members`)

func newList(at place, items itemStats) list {
	l := list{
		path:    at.path(byPosition),
		name:    at.path(byLabel),
		pattern: at.path(anyItem),
		place:   slices.Clone(at),
		score:   items.score(at),
	}
	l.suspect = formerUsers.MatchString(l.name)
	if items.inObject {
		l.kind = objectKind
		l.suspect = l.suspect || !items.mostHaveToken()
	} else {
		l.kind = arrayKind
		l.usual = at.isUsual()
	}
	return l
}

func (l list) isOutermostArray() bool { return l.path == rootPath && l.kind == arrayKind }

// usualPaths are where the IMKIT API, and most others, keep the list of users.
var usualPaths = []string{".users", ".data", ".result.data"}

func (p place) isUsual() bool {
	return len(p) > 0 && !p[0].inArray && slices.ContainsFunc(usualPaths, p.follows)
}

// itemStats counts what the values of one array or object look like.
type itemStats struct {
	inObject               bool // the container is an object, not an array
	values, objects, nulls int
	fields                 fieldSet // of all the objects together
	withToken              int      // objects that have a token
	withTokenAndMore       int      // objects that have a token and another field
	hasOtherLists          bool     // a value without a token has a list of users in it
}

func (s *itemStats) add(kind jsontext.Kind, fields fieldSet, hasLists bool) {
	s.values++
	if kind == objectKind {
		s.objects++
	}
	if kind == nullKind {
		s.nulls++
	}
	s.fields.add(fields)
	if !fields[field.Token] {
		s.hasOtherLists = s.hasOtherLists || hasLists
		return
	}
	s.withToken++
	if onlyToken := (fieldSet{field.Token: true}); fields != onlyToken {
		s.withTokenAndMore++
	}
}

func (s itemStats) hasOnlyObjects() bool { return s.objects+s.nulls == s.values }

func (s itemStats) mostHaveToken() bool { return 2*s.withToken > s.values-s.nulls }

// couldBeUsers asks for more proof from an object than from an array. Otherwise any
// object with "paging": {"token": …} in it would contain a user named "paging".
func (s itemStats) couldBeUsers() bool {
	if !s.inObject {
		return s.fields.hasIDAndToken()
	}
	severalHaveToken := s.withToken > 1
	if severalHaveToken && s.mostHaveToken() {
		return true
	}
	return s.hasOnlyObjects() && !s.hasOtherLists && (severalHaveToken || s.withTokenAndMore > 0)
}

// isKnownToContainUsers reports whether the remaining values need not be looked at.
func (s itemStats) isKnownToContainUsers() bool {
	if s.inObject {
		return s.mostHaveToken() && s.withToken >= record.BatchSize
	}
	return s.couldBeUsers()
}

// score says how likely it is that these values are the users, under column names that
// we do not know. It is 0 if they are not records at all.
func (s itemStats) score(at place) int {
	const forAnyRecords, forIDOrToken, forNameData, aboveAllOthers = 1, 2, 1, 10
	switch {
	case !s.inObject && at.isUsual():
		return aboveAllOthers
	case s.objects == 0:
		return 0
	case s.inObject && (s.fields == fieldSet{} || !s.hasOnlyObjects()):
		return 0
	}
	score := forAnyRecords
	if s.fields[field.ID] {
		score += forIDOrToken
	}
	if s.fields[field.Token] {
		score += forIDOrToken
	}
	if len(at) > 0 && at.last().key == "data" { // phpMyAdmin keeps a table's rows there.
		score += forNameData
	}
	return score
}
