// Package columns decides which column of a file feeds which field of a user.
package columns

import (
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/imkit-import/imkit-import/source/internal/shape"
)

// Field is one thing that a row says of a user.
type Field int

const (
	ID Field = iota
	Nickname
	Avatar
	Token
	Expiry
	Issue
	Active
	Disabled
	FieldCount
)

// Texts has a text for each field.
type Texts [FieldCount]string

// fieldNames has the API's own name for each field, then the other usual ones.
var fieldNames = [FieldCount][]string{
	ID:       {"_id", "id", "user_id", "uid", "client_id"},
	Nickname: {"nickname", "name", "display_name"},
	Avatar:   {"avatarUrl", "avatar", "picture", "photo_url"},
	Token:    {"token", "access_token"},
	Expiry:   {"expirationDate", "expires_at", "expiry", "exp", "expiration", "expires", "expiry_date"},
	Issue:    {"issueAccessToken"},
	Active:   {"active"},
	Disabled: {"disabled"},
}

func (f Field) String() string { return fieldNames[f][0] }

// IsFlag reports whether the field holds a yes or a no.
func (f Field) IsFlag() bool { return f >= Issue }

// usualNames gives the field for a folded column name. Active and Disabled have
// none: they can log users out, so only --map gives them a column.
var usualNames = func() map[string]Field {
	byName := map[string]Field{}
	for f, names := range fieldNames[:Active] {
		for _, name := range names {
			byName[Fold(name)] = Field(f)
		}
	}
	return byName
}()

// IsUsual reports whether a folded name feeds a field without --map.
func IsUsual(folded string) bool {
	_, usual := usualNames[folded]
	return usual
}

// UsualField gives the field that a folded name feeds without --map.
func UsualField(folded string) (f Field, usual bool) {
	f, usual = usualNames[folded]
	return f, usual
}

// Fold drops case, width, spaces, "_" and "-", but keeps "_id" apart from "id".
func Fold(name string) string {
	name = strings.ToLower(width.Fold.String(shape.Trim(name)))
	if name == "_id" {
		return name
	}
	return strings.Map(func(r rune) rune {
		if r == '_' || r == '-' || unicode.IsSpace(r) {
			return -1
		}
		return r
	}, name)
}

// Reason marks a rejects file, and tells the reader to undo its escaping.
const Reason = "import_error"
