package source

import (
	"cmp"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/columns"
	"github.com/imkit-import/imkit-import/source/internal/expiry"
	"github.com/imkit-import/imkit-import/source/internal/record"
	"github.com/imkit-import/imkit-import/source/internal/shape"
)

const (
	expiresSoon     = 24 * time.Hour
	expiryTolerance = time.Minute
)

// judge turns values into rows. It is not safe for concurrent use.
type judge struct {
	settings settings
	survey   *survey
	jwt      jwtDecoder
}

func (j *judge) row(v *record.Values, row *Row) {
	clean(v)
	row.Line, row.original = v.Line, v.Text
	id, token := v.Field[columns.ID], v.Field[columns.Token]

	claims := j.jwt.decode(token)
	expires, assumedUTC, expiryFault := j.expiry(v.Field[columns.Expiry], claims)
	fault := cmp.Or(v.Fault, record.LineBreakIn(v), checkPlaces(v), j.survey.checkSwap(v), checkID(id), checkToken(token),
		checkIssueFlag(v.Field[columns.Issue]), expiryFault)
	if fault.Found() {
		row.ID, row.Code, row.Message = j.reportableID(v, fault), string(fault.Code), fault.Message
		return
	}
	row.ID, row.Token, row.Expires = id, token, expires
	row.Nickname, row.AvatarURL = v.Field[columns.Nickname], v.Field[columns.Avatar]

	warn := func(code problem.Code, applies bool) {
		if applies {
			row.Warnings = append(row.Warnings, string(code))
		}
	}
	left := expires.Sub(j.settings.now)
	warn(problem.SubjectMismatch, claims.subject != "" && claims.subject != id && j.survey.has(claims.subject))
	warn(problem.RowInCell, v.RowInCell)
	warn(problem.TokenExpired, left <= 0)
	warn(problem.ExpiresSoon, left > 0 && left <= expiresSoon)
	warn(problem.ExpiryMismatch, !claims.expires.IsZero() && expires.Sub(claims.expires).Abs() > expiryTolerance)
	warn(problem.AssumedUTC, assumedUTC)
	warn(problem.WeakToken, len(token) < shape.MinTokenLength*utf8.UTFMax && utf8.RuneCountInString(token) < shape.MinTokenLength)
	warn(problem.OddToken, isOddToken(token))
	warn(problem.AvatarNotURL, row.AvatarURL != "" && !shape.IsWebURL(row.AvatarURL))
	warn(problem.GarbledNickname, isGarbled(row.Nickname))
}

func (j *judge) expiry(text string, claims jwtClaims) (expires time.Time, assumedUTC bool, fault problem.Fault) {
	if text == "" {
		if claims.expires.IsZero() {
			fault = problem.Fault{Code: problem.MissingExpiry, Message: "there is no expiry, and the token is no JWT with a usable exp"}
		}
		return claims.expires, false, fault
	}
	written, fault := expiry.Parse(text)
	if fault.Found() {
		return expires, false, fault
	}
	expires, fault = written.Instant(j.survey.dates.order, j.settings.zone)
	return expires, !written.HasZone() && j.settings.zone == nil, fault
}

// reportableID is an invalid row's id, unless that could give a token away.
func (j *judge) reportableID(v *record.Values, fault problem.Fault) string {
	id, token := v.Field[columns.ID], v.Field[columns.Token]
	if holdsToken(id, token) || strings.ContainsAny(id, "\r\n") || len(id) > shape.MaxIDBytes {
		return ""
	}
	outOfPlace := v.Misaligned || fault.Code == problem.MixedColumns || j.survey.sound.fitsTokensOnly(len(id)) ||
		!checkToken(token).Found() && (len(token) < shape.MinTokenLength || shape.IsWebURL(token)) ||
		expiry.IsDate(v.Field[columns.Nickname]) || expiry.IsDate(v.Field[columns.Avatar])
	if outOfPlace && j.survey.mayBeToken(id) {
		return ""
	}
	return id
}

// finish applies --strict, and strips a row that will not be sent.
func finish(row *Row, strict bool) {
	if strict && len(row.Warnings) > 0 && (row.Code == "" || row.Repeat) {
		row.Code, row.Message, row.Repeat = row.Warnings[0], "--strict makes this warning an error", false
	}
	if row.Code != "" {
		row.Token, row.Expires = "", time.Time{}
	}
	if row.Repeat {
		row.Warnings = nil
	}
}
