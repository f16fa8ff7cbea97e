package rules

import (
	"regexp"
	"slices"
	"strings"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/expiry"
	"github.com/imkit-import/imkit-import/source/internal/shape"
)

// This file spots values that stand in the wrong column. Any cell could then contain a
// token, which must reach neither a public profile nor the report.

// containsToken reports whether text is a JWT or has the row's token in it.
func (r *row) containsToken(text string) bool {
	isOwnToken := text == r.token && !r.tokenFault.Found()
	containsOwnToken := len(r.token) >= shape.MinTokenLength && strings.Contains(text, r.token)
	return isOwnToken || containsOwnToken || shape.IsJWT(text)
}

// tokenCellLooksRight reports whether the cell has a token or clearly none, and so no name or id.
func (r *row) tokenCellLooksRight() bool {
	return isNoToken(r.token) || shape.IsJWT(r.token) || shape.LooksLikeSecret(r.token)
}

var (
	// randomText matches hex, base64 and the like, with at least one digit.
	randomText = regexp.MustCompile(`^[\w+/=~-]*\d[\w+/=~-]*$`)
	uuid       = regexp.MustCompile(`[[:xdigit:]]{8}(-[[:xdigit:]]{4}){3}-[[:xdigit:]]{12}`)
)

// hasRandomIDAndShortToken spots a short token beside a long random id that is no UUID.
func (r *row) hasRandomIDAndShortToken() bool {
	if len(r.token) >= shape.MinTokenLength || isNoToken(r.token) || isMaskedToken(r.token) {
		return false
	}
	return len(r.id) >= shape.LongTokenLength && randomText.MatchString(r.id) && !uuid.MatchString(r.id)
}

// isWrittenDate does not count a number, which could be a token or a name as well as a time.
func isWrittenDate(text string) bool {
	const longestUsualDate = 39
	return len(text) <= longestUsualDate && strings.ContainsAny(text, ":/-") && expiry.IsDate(text)
}

func (r *row) tokenIsDate() bool { return isWrittenDate(r.token) }

func (r *row) avatarAndTokenAreSwapped() bool {
	return shape.IsWebURL(r.token) && r.avatar != "" && !shape.IsWebURL(r.avatar)
}

// hasShortToken spots a token that is usable, but short enough to be an id or a name.
func (r *row) hasShortToken() bool {
	return len(r.token) < shape.MinTokenLength && !r.tokenFault.Found()
}

func (r *row) idHasLengthOfTokens() bool {
	return r.hasShortToken() && r.file.LongTokenRows.OnlyTokensHave(len(r.id))
}

func (r *row) nicknameLooksLikeOtherTokens() bool {
	return r.hasShortToken() && r.file.LongTokenRows.Tokens.Has(len(r.nickname)) && shape.LooksLikeSecret(r.nickname)
}

// idMayBeTheMissingToken spots a row with no usable token, whose id looks like one.
func (r *row) idMayBeTheMissingToken() bool {
	return r.tokenFault.Found() && r.file.ValidRows.OnlyTokensHave(len(r.id)) && randomText.MatchString(r.id)
}

// missingTokenIsElsewhere spots a row that seems to have no login only because its cells
// have moved. Importing it would publish the token, and could log the user out.
func (r *row) missingTokenIsElsewhere() bool {
	if !r.noLogin || r.tokenFault != faultNoToken {
		return false
	}
	looksLikeOtherTokens := func(text string) bool {
		return r.file.LongTokenRows.Tokens.Has(len(text)) && randomText.MatchString(text) && !expiry.IsDate(text)
	}
	containsDate := func(f field.Field) bool { return isWrittenDate(r.Field[f]) }
	containsToken := func(f field.Field) bool { return looksLikeOtherTokens(r.Field[f]) }
	movedLeft := shape.LooksLikeSecret(r.id) && slices.ContainsFunc(field.ProfileFields, containsDate)
	return movedLeft || r.idMayBeTheMissingToken() || containsToken(field.Expiry) || slices.ContainsFunc(field.ProfileFields, containsToken)
}

// reportableID returns an invalid row's id, or "" if that could give a token away.
// An id with a line break, or a very long one, may have swallowed other cells.
func (r *row) reportableID(code problem.Code) string {
	if r.containsToken(r.id) || strings.ContainsAny(r.id, "\r\n") || len(r.id) > maxIDBytes {
		return ""
	}
	mayBeMixed := code == problem.MixedColumns || r.cellsMayBeShifted()
	if mayBeMixed && r.idMayBeToken() {
		return ""
	}
	return r.id
}

// cellsMayBeShifted looks for any sign that a value is in the wrong column.
func (r *row) cellsMayBeShifted() bool {
	tokenIsURL := !r.tokenFault.Found() && shape.IsWebURL(r.token)
	containsDate := func(f field.Field) bool { return expiry.IsDate(r.Field[f]) }
	return r.Misaligned ||
		r.file.ValidRows.OnlyTokensHave(len(r.id)) ||
		r.hasShortToken() ||
		tokenIsURL ||
		slices.ContainsFunc(field.ProfileFields, containsDate)
}

// idMayBeToken goes by the lengths of the ids and tokens in the rows that look right.
func (r *row) idMayBeToken() bool {
	mayBeSeveralCells := strings.ContainsAny(r.id, ",;|\t")
	if mayBeSeveralCells || r.file.ValidRows.Tokens.Has(len(r.id)) {
		return true
	}
	return len(r.id) >= shape.MinTokenLength && !r.file.ValidRows.IDs.Has(len(r.id))
}
