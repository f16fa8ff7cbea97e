package rules

import (
	"regexp"
	"strings"

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/expiry"
	"github.com/imkit-import/imkit-import/source/internal/shape"
)

// This file spots cells that are out of place, when any cell could be a token.

func (r *row) holdsToken(text string) bool {
	if shape.IsJWT(text) || text == r.token && !r.tokenFault.Found() {
		return true
	}
	return len(r.token) >= shape.MinTokenLength && strings.Contains(text, r.token)
}

var (
	randomText = regexp.MustCompile(`^[\w+/=~-]*\d[\w+/=~-]*$`)
	uuid       = regexp.MustCompile(`[[:xdigit:]]{8}(-[[:xdigit:]]{4}){3}-[[:xdigit:]]{12}`)
)

// idIsRandomText spots a short token beside none of the usual kinds of long id.
func (r *row) idIsRandomText() bool {
	return len(r.token) < shape.MinTokenLength && len(r.id) >= 32 && !isNullToken(r.token) &&
		randomText.MatchString(r.id) && !uuid.MatchString(r.id)
}

func (r *row) tokenIsDate() bool {
	return len(r.token) < 40 && strings.ContainsAny(r.token, ":/-") && expiry.IsDate(r.token)
}

func (r *row) hasShortToken() bool {
	return len(r.token) < shape.MinTokenLength && !r.tokenFault.Found()
}

func (r *row) idFitsOtherTokens() bool {
	return r.hasShortToken() && r.file().Strong.FitsTokensOnly(len(r.id))
}

func (r *row) nicknameFitsOtherTokens() bool {
	return r.hasShortToken() && r.file().Strong.Tokens.Has(len(r.nickname)) && shape.LooksLikeSecret(r.nickname)
}

// reportableID is an invalid row's id, unless that could give a token away.
func (r *row) reportableID(code problem.Code) string {
	if r.holdsToken(r.id) || strings.ContainsAny(r.id, "\r\n") || len(r.id) > maxIDBytes {
		return ""
	}
	outOfPlace := r.Misaligned || code == problem.MixedColumns || r.file().Sound.FitsTokensOnly(len(r.id)) ||
		r.hasShortToken() || !r.tokenFault.Found() && shape.IsWebURL(r.token) || expiry.IsDate(r.nickname) || expiry.IsDate(r.avatar)
	if outOfPlace && r.idMayBeToken() {
		return ""
	}
	return r.id
}

// idMayBeToken goes by the lengths of the ids and tokens in the rows that look right.
func (r *row) idMayBeToken() bool {
	if strings.ContainsAny(r.id, ",;|\t") || r.file().Sound.Tokens.Has(len(r.id)) {
		return true
	}
	return len(r.id) >= shape.MinTokenLength && !r.file().Sound.IDs.Has(len(r.id))
}
