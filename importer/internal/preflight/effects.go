package preflight

import (
	"cmp"
	"time"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
)

// The places in the table of effects.
const (
	crosses = iota
	losesLogin
	goesBack
	getsAnotherToken
	isNew
)

// effects is all that a run can do to a login, the most harmful first. A user can have
// several. Each why gives the reason if the effect applies, and otherwise "".
var effects = [...]struct {
	name, noun string
	why        func(*user) string
}{
	crosses:          {"crosses", "crossed token", whyCrosses},
	losesLogin:       {"loses_login", "lost login", whyLosesLogin},
	goesBack:         {"goes_back", "returning login", whyGoesBack},
	getsAnotherToken: {"gets_another_token", "replaced token", whyGetsAnotherToken},
	isNew:            {"is_new", "new user", whyIsNew},
}

// user is all that the table needs to know of one user.
type user struct {
	*decide.Facts
	line            int // 0 for a user without a row
	rowIsSent       bool
	tokenOf         string // the other user to whom the row's token was sent
	jwtNamesAnother bool
	isHolder        bool // another row takes a token that the user may still hold
	stateHasUsers   bool
	isAbsent        bool  // a look-up has shown that the server lacks the user
	lastGoodRun     int64 // in Unix milliseconds
}

// mayHaveLogin goes by the state. A repair also ends tokens that the state knows nothing of.
func (u *user) mayHaveLogin() bool { return u.HasWorkingToken() || u.Repair != 0 && !u.Sent.Ours }

// cutsTokenShort reports whether the row makes a token that would outlast the next night
// expire before it. The time of the export in the expiry column does that.
func (u *user) cutsTokenShort() bool {
	nextNight := u.Now + (24 * time.Hour).Milliseconds()
	return u.HoldsRowToken() && u.Sent.Expires > nextNight && u.Wanted.Expires <= nextNight
}

// revivesToken reports whether the row gives new life to a token that the last run left
// expired. One that has run out only since then may just have a sliding expiry.
func (u *user) revivesToken() bool {
	wasExpired := u.Sent.Expires != 0 && u.Sent.Expires <= u.lastGoodRun
	return wasExpired && u.Sent.Token == u.Wanted.Token && !u.BringsExpiredToken()
}

// updatesToken reports whether the row's token is written even if the user exists.
func (u *user) updatesToken() bool { return u.rowIsSent && u.Update && u.Role == decide.Member }

func whyCrosses(u *user) string {
	switch {
	case u.tokenOf != "":
		return "given the token of the user " + u.tokenOf
	case u.jwtNamesAnother: // The row is not sent, but it shows that the column has slipped.
		return "given a JWT that names another user"
	}
	return ""
}

func whyLosesLogin(u *user) string { return cmp.Or(whyFileEndsLogin(u), whyLockedOut(u)) }

const reasonMissing = "missing from the file"

// whyFileEndsLogin has the lost logins that --max-revoke limits.
func whyFileEndsLogin(u *user) string {
	switch {
	case u.Sent.Revoked, u.isAbsent:
		return ""
	case u.Role == decide.Leaver && u.Sent.Ours:
		return reasonMissing
	case u.MustRevokeInactive():
		return "inactive"
	case u.rowIsSent && u.mayHaveLogin() && u.MustLogOut():
		return "without a token in the file"
	case u.rowIsSent && u.mayHaveLogin() && u.BringsExpiredToken():
		return "given an expiry in the past"
	case u.updatesToken() && u.cutsTokenShort():
		return "given an earlier expiry, within a day"
	}
	return ""
}

// whyLockedOut has the lost logins that a crossed token causes. The guard on crossed tokens judges them.
func whyLockedOut(u *user) string {
	if u.isHolder && !u.updatesToken() {
		return "left without a token, since the old one is now another user's"
	}
	return ""
}

func whyGoesBack(u *user) string {
	switch {
	case !u.updatesToken():
		return ""
	case u.Sent.Revoked && u.Sent.Absent:
		return "inactive before"
	case u.Sent.Revoked:
		return "revoked before"
	case u.Sent.HadEarlier(u.Wanted.Token) && !u.Sent.WasClearedOf(u.Wanted.Token):
		return "given one of the user's earlier tokens"
	case u.revivesToken():
		return "given a later expiry for a token that had expired"
	}
	return ""
}

func whyGetsAnotherToken(u *user) string {
	switch {
	case !u.rowIsSent || !u.Replaces():
		return ""
	case u.WasSkipped():
		return "skipped before, so this tool never set the present token"
	}
	return "given another token than the last"
}

func whyIsNew(u *user) string {
	if u.rowIsSent && u.stateHasUsers && u.IsNew() {
		return "not in the state"
	}
	return ""
}
