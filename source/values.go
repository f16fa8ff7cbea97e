package source

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/columns"
	"github.com/imkit-import/imkit-import/source/internal/expiry"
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

// isNullWord goes by exact spelling, because Null and Nan are people's names.
func isNullWord(text string) bool {
	switch text {
	case "NULL", "null", `\N`, "NaN", "nan", "NaT", "None", "undefined", "nil", "<nil>", "<NA>", "N/A", "n/a",
		"(null)", "(NULL)", "[NULL]", "<null>", "[object Object]":
		return true
	}
	return false
}

var (
	spreadsheetNumber = regexp.MustCompile(`^-?(\d+[.,]0+|\d([.,]\d+)?[eE][+-]\d+|\d\.\d+[eE]\d+|\d{1,3}(,\d{3})+(\.0+)?)$`)
	spreadsheetError  = regexp.MustCompile(`^#(NAME\?|N/A|(REF|VALUE|NUM|NULL|SPILL|CALC|ERROR|DIV/0)!|##+)$`)
)

func isDamaged(text string) bool {
	if text[0] == '#' {
		return spreadsheetError.MatchString(text)
	}
	return (shape.IsDigit(text[0]) || text[0] == '-') && strings.ContainsAny(text[1:], ".,+-") &&
		len(text) < 32 && spreadsheetNumber.MatchString(text)
}

func checkID(id string) problem.Fault {
	switch {
	case id == "" || isNullWord(id):
		return problem.Fault{Code: problem.MissingID, Message: "_id is empty, or a word for no value"}
	case isDamaged(id):
		return record.Damaged(columns.ID)
	case hasInvisible(id):
		return problem.Fault{Code: problem.BadID, Message: "_id holds a control, invisible or replacement character"}
	case id == "." || id == "..":
		return problem.Fault{Code: problem.BadID, Message: "an _id of one or two dots cannot be put in a URL"}
	case len(id) > shape.MaxIDBytes:
		return problem.Fault{Code: problem.BadID, Message: fmt.Sprintf("_id is longer than %d bytes", shape.MaxIDBytes)}
	}
	return problem.Fault{}
}

func checkToken(token string) problem.Fault {
	switch {
	case token == "" || isNullToken(token):
		return problem.Fault{Code: problem.MissingToken, Message: "token is empty, or a word for no value"}
	case isDamaged(token):
		return record.Damaged(columns.Token)
	case hasInvisible(token):
		return problem.Fault{Code: problem.BadToken, Message: "token holds a control, invisible or replacement character"}
	}
	return problem.Fault{}
}

// isNullToken is wider than isNullWord, since no spelling of these is a fit password.
// It also spots what an export writes for a value that it masks or cannot print.
func isNullToken(token string) bool {
	if strings.HasPrefix(token, "System.") || strings.TrimLeft(token, "*•") == "" {
		return true
	}
	if len(token) >= shape.MinTokenLength {
		return false
	}
	switch lower := strings.ToLower(token); lower {
	case "none", "na", "true", "false", "0", "-", "[redacted]", "redacted":
		return true
	default:
		return isNullWord(token) || isNullWord(lower) || isNullWord(strings.ToUpper(token))
	}
}

// isOddToken spots what is legal as a token but seldom is one: a name, "Bearer …",
// Python's b'…', or a JWT cut short.
func isOddToken(token string) bool {
	return strings.IndexByte(token, ' ') >= 0 || token[0] >= utf8.RuneSelf || token[len(token)-1] == '\'' ||
		strings.HasPrefix(token, "eyJhbGci") && strings.Count(token, ".") < 2
}

var faultSwapped = problem.Fault{Code: problem.MixedColumns, Message: "_id looks like a token, and token like an id"}

// checkPlaces spots a token in a field that is published, or a date as the token.
func checkPlaces(v *record.Values) problem.Fault {
	token := v.Field[columns.Token]
	for _, f := range []columns.Field{columns.ID, columns.Nickname, columns.Avatar, columns.Expiry} {
		if holdsToken(v.Field[f], token) {
			return problem.Fault{Code: problem.MixedColumns, Message: f.String() + " holds a token"}
		}
	}
	if id := v.Field[columns.ID]; token != "" && len(token) < shape.MinTokenLength && len(id) >= 32 && opaqueID(id) && !isNullToken(token) {
		return faultSwapped
	}
	if len(token) < 40 && strings.ContainsAny(token, ":/-") && expiry.IsDate(token) {
		return problem.Fault{Code: problem.MixedColumns, Message: "token holds a date"}
	}
	return problem.Fault{}
}

func holdsToken(text, token string) bool {
	if shape.IsJWT(text) || text == token && !checkToken(token).Found() {
		return true
	}
	return len(token) >= shape.MinTokenLength && strings.Contains(text, token)
}

func checkIssueFlag(text string) problem.Fault {
	switch strings.ToLower(text) {
	case "", "false", "f", "0", "0.0", "no", "n":
		return problem.Fault{}
	}
	return problem.Fault{Code: problem.IssueAccessToken, Message: "issueAccessToken is not false: this tool assigns tokens, it does not have the server issue them"}
}

func hasInvisible(text string) bool {
	for i := range len(text) {
		if c := text[i]; c < ' ' || c > '~' {
			return strings.ContainsFunc(text[i:], func(r rune) bool {
				return r == utf8.RuneError || unicode.In(r, unicode.Cc, unicode.Cf, unicode.Zl, unicode.Zp)
			})
		}
	}
	return false
}

// isGarbled spots a name that was saved in an encoding that could not hold it, or
// that carries a NUL or a terminal's codes.
func isGarbled(name string) bool {
	return strings.HasPrefix(name, "?") && strings.Trim(name, "? ") == "" ||
		strings.ContainsFunc(name, func(r rune) bool { return r == utf8.RuneError || r != '\t' && unicode.IsControl(r) })
}
