package preflight

import (
	"cmp"
	"iter"
	"time"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/internal/outline"
)

// effects is all that a run can do to a login, the most harmful first. A user can have
// several. Each why gives the reason if the effect applies, and otherwise "".
var effects = [...]struct {
	outline.Kind
	why func(*User) string
}{
	{outline.Crosses, whyCrosses},
	{outline.LosesLogin, whyLosesLogin},
	{outline.GoesBack, whyGoesBack},
	{outline.GetsAnotherToken, whyGetsAnotherToken},
	{outline.IsNew, whyIsNew},
}

// Effects yields each effect that the run has on the user, with its reason.
func (u *User) Effects() iter.Seq2[outline.Kind, string] {
	return func(yield func(outline.Kind, string) bool) {
		for _, effect := range effects {
			if why := effect.why(u); why != "" && !yield(effect.Kind, why) {
				return
			}
		}
	}
}

const dayMillis = int64(24 * time.Hour / time.Millisecond)

// neverMillis is later than any real expiry. The year 9999 stands for "never".
var neverMillis = time.Date(9000, 1, 1, 0, 0, 0, 0, time.UTC).UnixMilli()

// tokenWorksAt takes a token that we did not set to work.
func (u *User) tokenWorksAt(millis int64) bool {
	return u.hasToken && (!u.Sent.HasToken() || u.Sent.WorksAt(millis))
}

// tokenWorked reports whether the user's token worked at the last good run.
func (u *User) tokenWorked() bool { return u.tokenWorksAt(u.lastGoodRun) }

// tokenOutlastsTheDay reports whether the user's token needs no renewal yet.
func (u *User) tokenOutlastsTheDay() bool { return u.tokenWorksAt(u.dayStart + dayMillis) }

func whyCrosses(u *User) string {
	if u.tokenOf != "" {
		return "given the token of the user " + u.tokenOf
	}
	return ""
}

func whyLosesLogin(u *User) string {
	switch {
	case !u.tokenWorked():
		return ""
	case u.mayHaveLeft:
		return whyLockedOut(u)
	}
	return cmp.Or(whyTokenEnds(u), whyLockedOut(u))
}

const markedInactive = "inactive"

// whyTokenEnds has the tokens that --max-revoke limits, expired or not.
func whyTokenEnds(u *User) string {
	switch {
	case !u.hasToken:
		return ""
	case u.EndsTokens && u.Role == decide.Leaver:
		return "missing from the file"
	case u.EndsTokens && u.Role == decide.Inactive:
		return markedInactive
	case u.EndsTokens && u.Role == decide.NoLogin:
		return "without a token in the file"
	case u.SetsToken && u.movesExpiryIntoThePast():
		return "given an expiry in the past"
	case u.SetsToken && u.cutsTokenShort():
		return "given an earlier expiry, within a day"
	}
	return ""
}

// movesExpiryIntoThePast is false for a token that we did not set, since its expiry
// may be the same. But a repair ends such a token.
func (u *User) movesExpiryIntoThePast() bool {
	endsOthersToken := u.Repair != 0 && !u.Sent.HasToken()
	return u.BringsExpiredToken() && (u.Sent.WorksAt(u.Wanted.Expires) || endsOthersToken)
}

// cutsTokenShort reports whether the row makes a token that would outlast the next night
// expire before it. The time of the export in the expiry column does that.
func (u *User) cutsTokenShort() bool {
	nextNight := u.Now + dayMillis
	return u.HasRowToken() && u.Sent.Expires > nextNight && u.Wanted.Expires <= nextNight
}

// whyLockedOut has the lost logins that a crossed token causes. The guard on crossed tokens judges them.
func whyLockedOut(u *User) string {
	if u.IsOldOwner && !u.SetsToken {
		return "left without a token, since the old one is now another user's"
	}
	return ""
}

func whyGoesBack(u *User) string {
	switch {
	case !u.SetsToken || !u.Update || u.BringsExpiredToken() || u.isRenamed:
		return ""
	case u.Sent.Revoked && len(u.Sent.Tokens()) == 0 && u.Sent.Absent:
		return "inactive before"
	case u.Sent.Revoked && !u.renewsAfterLeaving():
		return "revoked before"
	case u.Sent.HadEarlier(u.Wanted.Token) && !u.Sent.WasClearedOf(u.Wanted.Token):
		return "given one of the user's earlier tokens"
	case u.revivesToken():
		return "given a later expiry for a token that had expired"
	}
	return ""
}

// renewsAfterLeaving reports whether a revoked user comes with a new token, and the old one
// had run out before the user was revoked. Some exports list only live tokens.
func (u *User) renewsAfterLeaving() bool {
	hadRunOut := len(u.Sent.Tokens()) > 0 && u.Sent.LastExpiry() <= u.Now && !u.Sent.CutOff
	return hadRunOut && !u.Sent.HadEarlier(u.Wanted.Token)
}

// revivesToken reports whether the row gives new life to a token that the last run left
// expired. One that has run out since then, or within a day, may just have a sliding expiry.
func (u *User) revivesToken() bool {
	wasExpired := u.Sent.Expires != 0 && u.Sent.Expires <= min(u.lastWholeRun, u.Now-dayMillis)
	return wasExpired && u.Sent.Token == u.Wanted.Token
}

func whyGetsAnotherToken(u *User) string {
	if !u.tokenOutlastsTheDay() {
		return ""
	}
	return whyTokenIsReplaced(u)
}

const alreadyOnServer = "already on the server, and this tool never set the present token"

// whyTokenIsReplaced has the tokens that --max-replace limits, expired or not.
func whyTokenIsReplaced(u *User) string {
	switch {
	case !u.hasToken || !u.SetsToken:
		return ""
	case u.IsNew():
		return alreadyOnServer
	case !u.Sent.HasToken():
		return "skipped before, so this tool never set the present token"
	case u.Sent.Token != u.Wanted.Token:
		return "given another token than the last"
	case u.Wanted.Expires >= neverMillis && u.Sent.Expires < neverMillis:
		return "given a token that never expires, in place of one that did"
	}
	return ""
}

func whyIsNew(u *User) string {
	if u.Creates && u.StateHasUsers {
		return "not on the server yet"
	}
	return ""
}
