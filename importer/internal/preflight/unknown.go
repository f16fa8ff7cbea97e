package preflight

import (
	"context"
	"strings"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
)

// noteIfUnknown must be called for every row that may be sent or revoked. It notes the id
// if the state lacks the user, and the guards need to know whether the server does too.
// In a first import they do only if a login could end.
func (p *planner) noteIfUnknown(facts *decide.Facts) {
	isSent := facts.Role != decide.Inactive
	matters := couldEndLogin(facts) || isSent && !p.isFirstImport()
	if facts.IsNew() && matters && !p.policy.NoLookup && p.policy.ActsOn(facts.Profile.ID) {
		p.unknown = append(p.unknown, strings.Clone(facts.Profile.ID))
	}
}

// couldEndLogin reports whether the row of a user whom the state lacks would end the
// login, if the server has that user.
func couldEndLogin(facts *decide.Facts) bool {
	return facts.MustRevokeInactive() || facts.MustLogOut() || facts.NeedsRepair() && facts.BringsExpiredToken()
}

func (p *planner) lookUpUnknown(ctx context.Context) error { return p.lookUpAll(ctx, p.unknown) }

// lookUpAll holds a user back if the look-up fails, since the guards cannot judge it.
func (p *planner) lookUpAll(ctx context.Context, ids []string) error {
	replies, err := p.lookUp(ctx, ids)
	for i, reply := range replies {
		id := ids[i]
		if reply.Answer == decide.Failed {
			p.heldBack[id] = decide.LookupFailed(reply)
		} else {
			p.onServer[id] = reply.Answer == decide.OK
		}
	}
	return err
}

// isKnownAbsent reports whether a look-up has shown that the server lacks the user.
func (p *Plan) isKnownAbsent(id string) bool {
	exists, wasAsked := p.onServer[id]
	return wasAsked && !exists
}

// exists reports whether the server has the user, as far as the plan knows. One who could
// not be looked up is taken to be new, unless the row could end a login.
func (p *Plan) exists(facts *decide.Facts) bool {
	if exists, wasAsked := p.onServer[facts.Profile.ID]; wasAsked {
		return exists
	}
	return !facts.IsNew() || couldEndLogin(facts)
}
