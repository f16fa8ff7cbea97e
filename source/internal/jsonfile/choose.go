package jsonfile

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/columns"
)

// chooseList settles where the users are, in a file that does not start with them.
// A wrong choice would revoke the real users, so it never picks one of two. outer
// has the fields of the outermost records.
func (l *Layout) chooseList(ctx context.Context, asked string, outer fieldSet) error {
	f, err := l.findLists(ctx)
	if err != nil && l.byLine && len(f.found) == 0 && asked == "" {
		return nil // JSON Lines, where a broken line costs only its row
	} else if err != nil {
		return err
	}
	if f.nextPage != "" {
		l.notes = append(l.notes, fmt.Sprintf("%q says that there are more pages; check that the export has every user", columns.Printable(f.nextPage)))
	}
	f.keepNamesApart()
	switch {
	case asked != "":
		l.where = f.selectAsked(asked)
		return nil
	case len(f.found) > 1:
		return errSeveral(f.found)
	case len(f.found) == 0:
		return l.explainNoList(f.guess, outer)
	}
	only := f.found[0]
	if only.path == rootPath && only.kind == '[' {
		return nil
	}
	inUser := only.depth > 0 && (outer.hasAny(personalFields) || f.pages > 1 && outer.hasAny(idField))
	if !only.usual && (only.doubtful || inUser || f.emptyUsual) {
		return problem.New(
			fmt.Sprintf("only %s has ids and tokens, and it may not be the list of users", describe(only.shown)),
			"if it is, pass "+recordsFlag(only.shown)+"; if not, check the export, or name the users' columns with --map")
	}
	l.where = selection{path: only.path, kind: only.kind}
	if !only.usual {
		l.notes = append(l.notes, "the users are read from "+describe(only.shown))
	}
	return nil
}

// keepNamesApart goes back to positions where two lists have one name.
func (f *finder) keepNamesApart() {
	uses := map[string]int{}
	for _, l := range f.found {
		uses[strings.ToLower(l.shown)]++
	}
	for i, l := range f.found {
		if uses[strings.ToLower(l.shown)] > 1 {
			f.found[i].shown = l.path
		}
	}
}

func (f *finder) selectAsked(asked string) selection {
	missing := problem.New(fmt.Sprintf("there is no list at %q", asked), "give --records the keys that lead to the users, joined by dots")
	if len(f.found) > 0 {
		missing.Cure = "users could be in " + listPaths(f.found) + "; pass, for example, " + recordsFlag(f.found[0].shown)
	}
	where := selection{path: plainPath(asked), missing: missing}
	for _, l := range f.found {
		where.others = append(where.others, l.path)
	}
	return where
}

func errSeveral(lists []list) error {
	cure := "choose one with --records PATH, such as " + recordsFlag(lists[0].shown)
	if pattern := lists[0].pattern; !slices.ContainsFunc(lists, func(l list) bool { return l.pattern != pattern }) {
		cure += "; or take them all with " + recordsFlag(pattern)
	}
	return problem.New("more than one list could hold the users: "+listPaths(lists), cure)
}

// explainNoList names the column that the likeliest list lacks. It returns nil where
// the survey of the records can do that.
func (l *Layout) explainNoList(guess list, outer fieldSet) error {
	if !guess.usual && (guess.rank == 0 || guess.path == rootPath && guess.kind == '[' || outer.hasAny(idField|tokenField)) {
		return nil
	}
	if l.where = (selection{path: guess.path, kind: guess.kind}); guess.usual {
		return nil
	}
	if lack, ok := errors.AsType[*problem.Error](l.guessColumns()); ok {
		cure := lack.Cure
		if guess.kind == '{' {
			cure += "\n" + keyColumn + " is the key that each record is under; the keys are hidden here, since they may be tokens"
		}
		return problem.New(fmt.Sprintf("in %s, %s", describe(guess.shown), lack.Cause), cure)
	}
	return problem.New("no list of users was found", "check that the export succeeded; if the users are in "+describe(guess.shown)+", pass "+recordsFlag(guess.shown))
}

func describe(path string) string {
	if path == rootPath {
		return "the outermost object"
	}
	return fmt.Sprintf("%q", path)
}

func recordsFlag(path string) string { return "--records " + problem.ShellWord(path) }

func listPaths(lists []list) string {
	const most = 6
	var paths []string
	for _, l := range lists[:min(len(lists), most)] {
		paths = append(paths, fmt.Sprintf("%q", l.shown))
	}
	if len(lists) > most {
		paths = append(paths, "more")
	}
	if last := len(paths) - 1; last > 0 {
		return strings.Join(paths[:last], ", ") + " and " + paths[last]
	}
	return paths[0]
}
