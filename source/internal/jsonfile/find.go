package jsonfile

import (
	"context"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/imkit-import/imkit-import/source/internal/record"
)

// maxLists bounds what is remembered of a file with a list in every record.
const maxLists = 50

// finder goes through a whole file for the lists that could hold the users.
type finder struct {
	walker
	ctx   context.Context
	probe *objectReader

	found []list
	count int  // of the lists found, remembered or not
	guess list // the list to show in an error, if none holds users
	pages int
	// emptyUsual means that a usual place of the users has null or {}.
	emptyUsual bool
	nextPage   string // the key by which the last page says that more follow
}

// findLists returns what it found before any error.
func (l *Layout) findLists(ctx context.Context) (*finder, error) {
	text, err := l.open()
	f := &finder{walker: newWalker(text, l.lineEnd, 2*record.MaxBytes), ctx: ctx, probe: l.newProbe()}
	for err == nil {
		kind := f.dec.PeekKind()
		if opens(kind) {
			f.pages, f.nextPage = f.pages+1, ""
		}
		_, err = f.visit(kind)
	}
	if errors.Is(err, io.EOF) {
		return f, nil
	}
	f.window.take(f.dec.InputOffset())
	return f, f.explain(err)
}

// visit passes over a value, and returns the fields that it would have as a record.
func (f *finder) visit(kind jsontext.Kind) (fieldSet, error) {
	if !opens(kind) {
		return 0, f.visitScalar(kind)
	}
	if err := errors.Join(f.ctx.Err(), f.enter()); err != nil {
		return 0, err
	}
	start, before := f.dec.InputOffset()-1, len(f.found)
	items, err := f.visitItems(kind == '{')
	if err != nil {
		return 0, err
	}
	f.judge(items, before)
	if kind != '{' || start < f.window.offset { // too large for a record
		return 0, nil
	}
	return f.probe.fieldsOf(string(f.window.held[start-f.window.offset : f.dec.InputOffset()-f.window.offset])), nil
}

func (f *finder) visitScalar(kind jsontext.Kind) error {
	start := f.dec.InputOffset()
	if err := f.skipScalar(); err != nil {
		return err
	}
	f.emptyUsual = f.emptyUsual || kind == 'n' && f.place.isUsual()
	if len(f.place) == 1 && slices.Contains(nextPageKeys, strings.ToLower(f.place[0].key)) {
		written := strings.TrimLeft(string(f.window.held[start-f.window.offset:f.dec.InputOffset()-f.window.offset]), separators)
		if !slices.Contains([]string{"null", "false", `""`}, written) {
			f.nextPage = f.place[0].key
		}
	}
	return nil
}

// The keys, in lower case, by which an API says that there are more users.
var nextPageKeys = []string{"paginationtoken", "nexttoken", "nextpagetoken", "next_page_token", "@odata.nextlink", "has_more", "hasmore"}

func (f *finder) visitItems(keyed bool) (items tally, err error) {
	items.keyed = keyed
	for {
		// The last record's worth of text stays, since any open object may be a record.
		f.window.take(f.dec.InputOffset() - record.MaxBytes)
		kind, err := f.advance()
		switch {
		case err != nil:
		case closes(kind):
			return items, f.leave()
		case items.isSettled():
			err = skipValue(f.dec)
		default:
			err = f.visitItem(kind, &items)
		}
		if err != nil {
			return items, err
		}
	}
}

func (f *finder) visitItem(kind jsontext.Kind, items *tally) error {
	before, count := len(f.found), f.count
	fields, err := f.visit(kind)
	if items.keyed && kind == '{' {
		fields |= f.probe.keys.set.fieldsNamed(keyColumn)
	}
	items.add(kind, fields, f.count > count)
	if fields.hasAny(personalFields) || !items.keyed && fields.hasAny(idField) {
		for i := before; i < len(f.found); i++ {
			f.found[i].doubtful = true // it may be one user's devices or sessions
		}
	}
	return err
}

// judge deals with the container just left. The lists inside it start at found[inside].
func (f *finder) judge(items tally, inside int) {
	usual := f.place.isUsual()
	// An object in an array is a record that has parts, such as {"node": {…}}.
	if items.keyed && len(f.place) > 0 && f.place.last().inArray {
		return
	}
	f.emptyUsual = f.emptyUsual || usual && items.values == 0
	holdsUsers, sure := items.holdsUsers()
	if !holdsUsers && (items.keyed || !usual || items.values > 0) {
		if rank := items.rank(f.place); rank > f.guess.rank || rank > 0 && rank == f.guess.rank && len(f.place) < f.guess.depth {
			f.guess = newList(f.place, items)
		}
		return
	}
	if !items.keyed { // a list inside a user is part of that user
		f.found = f.found[:inside]
	}
	f.count++
	l := newList(f.place, items)
	l.doubtful = l.doubtful || !sure
	if !slices.ContainsFunc(f.found, func(other list) bool { return strings.EqualFold(other.path, l.path) }) {
		f.found = slices.Insert(f.found, inside, l)
		f.found = f.found[:min(len(f.found), maxLists)]
	}
}
