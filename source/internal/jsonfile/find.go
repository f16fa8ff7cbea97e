package jsonfile

import (
	"context"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/source/internal/record"
)

// maxLists limits the memory for a file that has a list in every record.
const maxLists = 50

// nextPageKeys are the keys, in lower case, by which an API says that it has more users.
var nextPageKeys = []string{"paginationtoken", "nexttoken", "nextpagetoken", "next_page_token", "@odata.nextlink", "has_more", "hasmore"}

// finder searches a whole file for the lists that could contain the users.
type finder struct {
	walker
	ctx   context.Context
	probe *objectReader

	found     []list
	listsSeen int  // includes the lists that are not kept in found
	bestGuess list // the list to show in an error, if none contains users
	pages     int  // the number of outermost arrays and objects
	// These count the arrays at one of usualPaths, and the values in them.
	usualArrays, usualRecords int
	// usualPlaceIsEmpty means that one of usualPaths contains null, [] or {}.
	usualPlaceIsEmpty bool
	nextPageKey       string // the key by which the last page says that more follow
}

// findLists searches the file. With an error, it still returns what it found until then.
func (l *Layout) findLists(ctx context.Context) (*finder, error) {
	text, err := l.open()
	f := &finder{walker: newWalker(text, l.lineEnd, 2*record.MaxBytes), ctx: ctx, probe: l.newProbe()}
	for err == nil {
		kind := f.dec.PeekKind()
		if opens(kind) {
			f.pages++
			f.nextPageKey = ""
		}
		_, err = f.visit(kind)
	}
	if errors.Is(err, io.EOF) {
		return f, nil
	}
	if errors.Is(err, errWindowFull) || errors.Is(err, errDepth) {
		f.releaseRead() // These errors name the line of the first text that is still kept.
	}
	return f, f.explain(err)
}

// visit reads the next value, and notes the lists in it. If the value is an object,
// visit returns the fields that it would have as a record.
func (f *finder) visit(kind jsontext.Kind) (fieldSet, error) {
	if !opens(kind) {
		return fieldSet{}, f.visitScalar(kind)
	}
	if err := errors.Join(f.ctx.Err(), f.enter()); err != nil {
		return fieldSet{}, err
	}
	start := f.dec.InputOffset() - 1 // The bracket has been read.
	foundBefore := len(f.found)
	items, err := f.visitItems(kind)
	if err != nil {
		return fieldSet{}, err
	}
	f.noteContainer(items, foundBefore)

	tooLargeForRecord := start < f.window.offset
	if kind != objectKind || tooLargeForRecord {
		return fieldSet{}, nil
	}
	return f.probe.fieldsOf(f.textSince(start)), nil
}

func (f *finder) visitScalar(kind jsontext.Kind) error {
	start := f.dec.InputOffset()
	if err := f.skipScalar(); err != nil {
		return err
	}
	if kind == nullKind && f.place.isUsual() {
		f.usualPlaceIsEmpty = true
	}
	if len(f.place) == 1 && slices.Contains(nextPageKeys, strings.ToLower(f.place[0].key)) {
		value := f.textSince(start)
		if value != "null" && value != "false" && value != `""` {
			f.nextPageKey = f.place[0].key
		}
	}
	return nil
}

// visitItems reads to the end of the container that was just entered.
func (f *finder) visitItems(container jsontext.Kind) (itemStats, error) {
	items := itemStats{inObject: container == objectKind}
	for {
		// Keep as much text as a record can have, since any open object may be a record.
		f.window.release(f.dec.InputOffset() - record.MaxBytes)
		kind, err := f.advance()
		if err != nil {
			return items, err
		}
		if closes(kind) {
			return items, f.leave()
		}
		if items.isKnownToContainUsers() {
			err = skipValue(f.dec)
		} else {
			err = f.visitItem(kind, &items)
		}
		if err != nil {
			return items, err
		}
	}
}

// visitItem reads one value of a container, and counts it in items.
func (f *finder) visitItem(kind jsontext.Kind, items *itemStats) error {
	foundBefore, seenBefore := len(f.found), f.listsSeen
	fields, err := f.visit(kind)
	if items.inObject && kind == objectKind {
		fields.add(f.probe.keys.set.fieldsNamed(keyColumn))
	}
	hasLists := f.listsSeen > seenBefore
	items.add(kind, fields, hasLists)

	// A list inside a user may be that user's devices or sessions.
	looksLikeUser := fields.hasPersonalField() || !items.inObject && fields[field.ID]
	if looksLikeUser {
		for i := foundBefore; i < len(f.found); i++ {
			f.found[i].suspect = true
		}
	}
	return err
}

// noteContainer decides whether the container that was just left could contain the users.
// The lists that were found inside it are f.found[firstInside:].
func (f *finder) noteContainer(items itemStats, firstInside int) {
	// An object in an array is a record, even if it contains objects, as {"node": {…}} does.
	if items.inObject && len(f.place) > 0 && f.place.last().inArray {
		return
	}
	if f.place.isUsual() && !items.inObject {
		f.usualArrays++
		f.usualRecords += items.values
	}
	isUsualAndEmpty := f.place.isUsual() && items.values == 0
	if isUsualAndEmpty {
		f.usualPlaceIsEmpty = true
	}
	// An empty array in a usual place counts, so that no other list is taken for the users.
	if items.couldBeUsers() || isUsualAndEmpty && !items.inObject {
		f.addList(items, firstInside)
		return
	}
	score, best := items.score(f.place), f.bestGuess
	winsTie := score > 0 && score == best.score && len(f.place) < len(best.place)
	if score > best.score || winsTie {
		f.bestGuess = newList(f.place, items)
	}
}

func (f *finder) addList(items itemStats, firstInside int) {
	f.listsSeen++
	if !items.inObject {
		f.found = f.found[:firstInside] // A list inside a user is part of that user.
	}
	l := newList(f.place, items)
	isOnEarlierPage := slices.ContainsFunc(f.found, func(other list) bool { return strings.EqualFold(other.path, l.path) })
	if !isOnEarlierPage {
		f.found = slices.Insert(f.found, firstInside, l)
		f.found = f.found[:min(len(f.found), maxLists)]
	}
}
