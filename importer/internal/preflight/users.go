package preflight

import (
	"context"
	"strings"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/internal/state"
	"github.com/imkit-import/imkit-import/report"
	"github.com/imkit-import/imkit-import/source"
)

// User is all that the effects and the guards need to know of one user.
type User struct {
	*decide.Facts
	Situation
	// Change is what the rules will do, apart from ending an old owner's tokens.
	decide.Change
	// hasToken means that the user may have a token on the server, expired or not.
	hasToken bool
}

// Situation is what the rest of the plan shows of a user.
type Situation struct {
	Exists bool
	// Stays means that the user has no row, and is not taken for a leaver.
	Stays bool
	// IsOldOwner means that a row gives someone else a token that may still work for this user.
	IsOldOwner    bool
	ProfilesOnly  bool
	StateHasUsers bool

	line int // 0 for a user without a row
	// tokenOf is the other user to whom the row's token was sent.
	tokenOf string
	// tokenIsTaken means that a token of this user is a crossed token in another row.
	tokenIsTaken bool
	// isRenamed means that the row's token comes from another id of the same person.
	isRenamed       bool
	jwtNamesAnother bool
	isApproved      bool
	// isLeftAlone means that the run is for other users only.
	isLeftAlone bool
	// isIdle means that the rules are known to do nothing.
	isIdle bool
	// mayHaveLeft means that the user is missing from a file that may not list everyone.
	// The change is then what the run would do if the file did.
	mayHaveLeft bool
	// These are in Unix milliseconds. A token that expires within a day of dayStart is due for renewal.
	lastGoodRun, lastWholeRun, dayStart int64
}

// NewUser plays the rules for a user, so that the effects are what the run then does.
func NewUser(facts *decide.Facts, situation Situation) User {
	u := User{Facts: facts, Situation: situation}
	played := *facts
	if u.IsOldOwner { // Its tokens are ended first, so its row is sent whatever it had.
		played.Resend, played.AllowStale = true, true
	}
	if !u.Stays && !u.isLeftAlone && !u.isIdle {
		u.Change = decide.Foresee(played, u.Exists)
	}
	u.hasToken = u.mayHaveToken()
	return u
}

// eachUser visits each user of the file once, and then each other user of the state.
func (p *planner) eachUser(ctx context.Context, visit func(*User)) error {
	invalid := map[string]bool{} // Only such rows can share an id.
	err := p.eachRow(ctx, func(row *source.Row, facts *decide.Facts) {
		if facts.InState && facts.Verdict.Status != "" {
			if invalid[row.ID] {
				return
			}
			invalid[strings.Clone(row.ID)] = true
		}
		visit(new(NewUser(facts, p.situationOfRow(row, facts))))
	})
	if err != nil {
		return err
	}
	for _, id := range p.named.strangers {
		visit(new(p.unlistedUser(id, decide.Record{})))
	}
	if p.unlisted == 0 {
		return nil
	}
	return p.store.Each(func(id string, entry state.Entry) {
		if !p.file.Has(id) {
			visit(new(p.unlistedUser(id, decide.Record{Entry: entry, Kept: true})))
		}
	})
}

func (p *planner) situationOfRow(row *source.Row, facts *decide.Facts) Situation {
	situation := p.situationOf(facts)
	situation.line = row.Line
	situation.jwtNamesAnother = row.HasOtherRowsToken
	situation.isApproved = p.isApproved(row) && !situation.isLeftAlone
	return situation
}

func (p *planner) unlistedUser(id string, record decide.Record) User {
	row := &source.Row{ID: id}
	facts := p.FactsFrom(record, row)
	facts.Role = decide.Leaver
	situation := p.situationOf(&facts)
	situation.Stays = !p.seemsToHaveLeft(id) && !p.hasLeft(id)
	situation.mayHaveLeft = !situation.Stays && !p.hasLeft(id)
	situation.isApproved = p.hasLeft(id) && p.isApproved(row) && !situation.isLeftAlone
	return NewUser(&facts, situation)
}

func (p *planner) situationOf(facts *decide.Facts) Situation {
	id := facts.Profile.ID
	dayStart := p.policy.Now
	if since := p.meta.SuspectSince; !since.IsZero() {
		// Otherwise a wrong token column would pass as renewals, once the old tokens had run out.
		dayStart = since.UnixMilli()
	}
	goodRun := p.meta.LastGoodRun.UnixMilli()
	return Situation{
		Exists: p.exists(facts), IsOldOwner: p.moves.oldOwners[id], ProfilesOnly: p.policy.ProfilesOnly, StateHasUsers: p.Users > 0,
		tokenOf: p.moves.crossings[id], tokenIsTaken: p.moves.takenFrom[id], isRenamed: p.moves.renamed[id],
		isLeftAlone: !p.policy.ActsOn(id),
		lastGoodRun: goodRun, lastWholeRun: max(goodRun, p.meta.LastTrustedRun.UnixMilli()), dayStart: dayStart,
	}
}

// mayHaveToken goes by the state if we have ever sent a token. Otherwise someone else may
// have set one, unless the file has said that the user has no login.
func (u *User) mayHaveToken() bool {
	sent := u.Sent
	switch {
	case !u.Exists:
		return false
	case sent.HasToken(), u.IsNew() && u.Role != decide.NoLogin:
		return true
	case sent.Revoked, sent.InDoubt, len(sent.Tokens()) > 0:
		return false
	case u.ProfilesOnly:
		return true
	}
	// A repair does not take the file's word for it.
	return !sent.Ours && (u.Role != decide.NoLogin || u.EndsTokens)
}

// isLeftWithoutLogin reports whether the user has a row that should give a login, and has
// no working token after the run.
func (u *User) isLeftWithoutLogin() bool {
	nothingIsKnown := u.Verdict.Status == report.Invalid && !u.InState
	switch {
	case u.Role != decide.Member && u.Role != decide.NoLogin, u.ProfilesOnly, nothingIsKnown:
		return false
	case u.SetsToken:
		return u.Wanted.Expires <= u.Now
	}
	return u.EndsTokens || u.IsOldOwner || !u.tokenWorksAt(u.Now)
}
