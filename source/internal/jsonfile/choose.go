package jsonfile

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/columns"
)

// chooseList decides where the users are, in a file that does not start with them.
// A wrong choice would revoke the real users, so it picks one of two lists only by its name.
// asked is the value of --records, and outer has the fields of the outermost records.
func (l *Layout) chooseList(ctx context.Context, head, asked string, outer fieldSet) error {
	f, err := l.findLists(ctx)
	if len(f.found) == 0 && !outer.hasIDAndToken() && l.isEncodedTwice(head) {
		return errEncodedTwice
	}
	if err != nil {
		if l.byLine && len(f.found) == 0 && asked == "" {
			return nil // In JSON Lines, a broken line spoils only its own row.
		}
		return err
	}
	if f.nextPageKey != "" {
		l.notes = append(l.notes, fmt.Sprintf("%q says that there are more pages; check that the export has every user", columns.Printable(f.nextPageKey)))
	}
	makeNamesUnique(f.found)
	switch {
	case asked != "":
		l.where = selectAsked(asked, f.found)
		isAsked := func(other list) bool { return other.place.matches(l.where.path) }
		l.noteOtherLists(slices.DeleteFunc(f.found, isAsked))
		return nil
	case len(f.found) > 1:
		return l.useUsualList(f)
	case len(f.found) == 0:
		return l.useBestGuess(f.bestGuess, outer)
	}
	return l.useOnlyList(f, outer)
}

// useUsualList chooses among several lists, if each page has just one at a usual place.
// The others are then bots, devices and the like, unless their names say otherwise.
func (l *Layout) useUsualList(f *finder) error {
	isUsual := func(l list) bool { return l.usual }
	at := slices.IndexFunc(f.found, isUsual)
	if at < 0 || f.usualArrays != f.pages || f.usualRecords == 0 {
		return errSeveralLists(f.found)
	}
	chosen := f.found[at]
	l.where = selection{path: chosen.path, kind: arrayKind, anyUsual: true}
	l.notes = append(l.notes, "the users are read from "+describe(chosen.name))
	others := slices.DeleteFunc(f.found, isUsual)
	l.noteOtherLists(others)
	for _, other := range others {
		if !other.suspect && currentUsers.MatchString(other.name) {
			l.unread = fmt.Sprintf("the list %s is not read, and seems to hold users; export one list, or pass %s to say that only it is meant",
				describe(other.name), recordsFlag(chosen.name))
			break
		}
	}
	return nil
}

func (l *Layout) noteOtherLists(others []list) {
	if len(others) > 0 {
		l.notes = append(l.notes, "other lists are not read: "+listNames(others))
	}
}

// useOnlyList selects the one list that was found, unless it may not be the users.
func (l *Layout) useOnlyList(f *finder, outer fieldSet) error {
	only := f.found[0]
	if only.isOutermostArray() {
		return nil
	}
	if !only.usual {
		// One outermost object with an id may be a reply. Several are likelier to be users.
		// Without tokens, nothing else would tell a user from the items of a list inside it.
		idMeansUser := f.pages > 1 || columns.ProfilesOnly(l.mapped)
		outerIsUser := outer.hasPersonalField() || idMeansUser && outer[field.ID]
		isInsideUser := len(only.place) > 0 && outerIsUser
		if only.suspect || isInsideUser || f.usualPlaceIsEmpty {
			return problem.New(
				fmt.Sprintf("only %s has ids and tokens, and it may not be the list of users", describe(only.name)),
				"if it is, pass "+recordsFlag(only.name)+"; if not, check the export, or name the users' columns with --map")
		}
		l.notes = append(l.notes, "the users are read from "+describe(only.name))
	}
	// The users may be in a list whose columns have other names.
	if guess := f.bestGuess; guess.usual && !strings.HasPrefix(only.path, guess.path+".") {
		l.noteOtherLists([]list{guess})
	}
	l.where = selection{path: only.path, kind: only.kind}
	return nil
}

// makeNamesUnique renames lists that share a name to their paths, which differ.
func makeNamesUnique(lists []list) {
	uses := map[string]int{}
	for _, l := range lists {
		uses[strings.ToLower(l.name)]++
	}
	for i, l := range lists {
		if uses[strings.ToLower(l.name)] > 1 {
			lists[i].name = l.path
		}
	}
}

// selectAsked selects the path of --records. The lists that were found serve its error.
func selectAsked(asked string, found []list) selection {
	missing := problem.New(fmt.Sprintf("there is no list at %q", asked), "give --records the keys that lead to the users, joined by dots")
	if len(found) > 0 {
		missing.Cure = "users could be in " + listNames(found) + "; pass, for example, " + recordsFlag(found[0].name)
	}
	where := selection{path: normalizePath(asked), errMissing: missing}
	for _, l := range found {
		where.knownLists = append(where.knownLists, l.path)
	}
	return where
}

func errSeveralLists(lists []list) error {
	cure := "choose one with --records PATH, such as " + recordsFlag(lists[0].name)
	pattern := lists[0].pattern
	patternsDiffer := slices.ContainsFunc(lists, func(l list) bool { return l.pattern != pattern })
	if !patternsDiffer {
		cure += "; or take them all with " + recordsFlag(pattern)
	}
	return problem.New("more than one list could hold the users: "+listNames(lists), cure)
}

// useBestGuess handles a file in which no list has both ids and tokens. Its error names
// the column that the likeliest list lacks. It returns nil if the first full pass will
// report what is missing.
func (l *Layout) useBestGuess(guess list, outer fieldSet) error {
	usersAreOutermost := guess.score == 0 || guess.isOutermostArray() || outer[field.ID] || outer[field.Token]
	if usersAreOutermost && !guess.usual {
		return nil
	}
	l.where = selection{path: guess.path, kind: guess.kind}
	if guess.usual {
		return nil
	}
	lack, lacksColumn := errors.AsType[*problem.Error](l.guessColumns())
	if !lacksColumn {
		return problem.New("no list of users was found",
			"check that the export succeeded; if the users are in "+describe(guess.name)+", pass "+recordsFlag(guess.name))
	}
	cure := lack.Cure
	if guess.kind == objectKind {
		cure += "\n" + keyColumn + " is the key that each record is under; the keys are hidden here, since they may be tokens"
	}
	return problem.New(fmt.Sprintf("in %s, %s", describe(guess.name), lack.Cause), cure)
}

func describe(path string) string {
	if path == rootPath {
		return "the outermost object"
	}
	return fmt.Sprintf("%q", path)
}

func recordsFlag(path string) string { return "--records " + problem.ShellWord(path) }

func listNames(lists []list) string {
	const most = 6
	var names []string
	for _, l := range lists {
		names = append(names, strconv.Quote(l.name))
	}
	switch last := len(names) - 1; {
	case len(names) == 1:
		return names[0]
	case len(names) <= most:
		return strings.Join(names[:last], ", ") + " and " + names[last]
	case len(names) == maxLists: // The finder kept no more than these.
		return problem.FirstFew(names, most) + " at least"
	default:
		return problem.FirstFew(names, most)
	}
}
