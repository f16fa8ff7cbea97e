package source

import (
	"regexp"
	"strings"

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/columns"
	"github.com/imkit-import/imkit-import/source/internal/record"
	"github.com/imkit-import/imkit-import/source/internal/shape"
)

// This file decides what of the input may be shown, when any cell could be a token.

var (
	randomText = regexp.MustCompile(`^[\w+/=~-]*\d[\w+/=~-]*$`)
	uuid       = regexp.MustCompile(`[[:xdigit:]]{8}(-[[:xdigit:]]{4}){3}-[[:xdigit:]]{12}`)
)

// opaqueID spots random text that is none of the usual kinds of long id.
func opaqueID(id string) bool { return randomText.MatchString(id) && !uuid.MatchString(id) }

// lengthSet holds the lengths that a column's values have, the long ones as one.
type lengthSet [256]bool

func (s *lengthSet) add(n int)      { s[min(n, len(s)-1)] = true }
func (s *lengthSet) has(n int) bool { return s[min(n, len(s)-1)] }

// lengths describes the ids and tokens of some of the file's rows.
type lengths struct{ ids, tokens lengthSet }

func (l *lengths) add(id, token int) {
	l.ids.add(id)
	l.tokens.add(token)
}

// fitsTokensOnly reports whether tokens have this length, and ids do not.
func (l *lengths) fitsTokensOnly(n int) bool { return l.tokens.has(n) && !l.ids.has(n) }

// mayBeToken judges the id cell of a row whose cells are out of place, by the
// lengths of the ids and tokens in the file's sound rows.
func (s *survey) mayBeToken(id string) bool {
	if strings.ContainsAny(id, ",;|\t") || s.sound.tokens.has(len(id)) {
		return true
	}
	return len(id) >= shape.MinTokenLength && !s.sound.ids.has(len(id))
}

// checkSwap spots a row with a short token whose id or nickname is shaped like the
// strong tokens of other rows.
func (s *survey) checkSwap(v *record.Values) problem.Fault {
	if token := v.Field[columns.Token]; len(token) >= shape.MinTokenLength || checkToken(token).Found() {
		return problem.Fault{}
	}
	if s.strong.fitsTokensOnly(len(v.Field[columns.ID])) {
		return faultSwapped
	}
	if name := v.Field[columns.Nickname]; s.strong.tokens.has(len(name)) && shape.LooksLikeSecret(name) {
		return problem.Fault{Code: problem.MixedColumns, Message: "nickname looks like a token, and token like a name"}
	}
	return problem.Fault{}
}
