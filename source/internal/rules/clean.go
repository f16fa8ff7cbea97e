package rules

import (
	"regexp"
	"strings"

	"github.com/imkit-import/imkit-import/source/internal/columns"
	"github.com/imkit-import/imkit-import/source/internal/record"
	"github.com/imkit-import/imkit-import/source/internal/shape"
)

// clean trims the fields and empties those that a database wrote for "no value".
func clean(v *record.Values) {
	for f, text := range v.Field {
		v.Field[f] = shape.Trim(text)
	}
	v.Field[columns.ID] = unwrapID(v.Field[columns.ID])
	if name := v.Field[columns.Nickname]; name == "NULL" || name == `\N` {
		v.Field[columns.Nickname] = ""
	}
	for _, f := range []columns.Field{columns.Avatar, columns.Expiry, columns.Issue} {
		if isNullWord(v.Field[f]) {
			v.Field[f] = ""
		}
	}
}

// mongoexport's CSV writes ObjectId(…); ="00042" is how exports keep Excel off an id.
var wrappedID = regexp.MustCompile(`^(?:ObjectI[dD]\("?([0-9a-f]{24})"?\)|="([^"]+)")$`)

func unwrapID(id string) string {
	if strings.HasPrefix(id, "ObjectI") || strings.HasPrefix(id, "=") {
		return wrappedID.ReplaceAllString(id, "$1$2")
	}
	return id
}
