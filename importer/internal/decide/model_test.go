package decide_test

import (
	"cmp"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/internal/state"
)

// These are a model of one user on each kind of server, and of what can befall a call.

type kind string

const (
	conflict kind = "conflict"
	upsert   kind = "upsert"
	bind     kind = "bind"
)

// tokens is a set.
type tokens uint8

const (
	oldToken     tokens = 1 << iota // what the state remembers
	rowToken                        // what the file has
	backendToken                    // what someone else has assigned
	throwaway                       // what an old owner is given as a test
)

var (
	rowProfile   = field.Profile{ID: "u", Nickname: "new"}
	otherProfile = field.Profile{ID: "u", Nickname: "old", AvatarURL: "kept"}
)

// held is what a server holds of the user.
type held struct {
	exists  bool
	tokens  tokens
	profile field.Profile
}

func (h *held) assign(server kind, token tokens) {
	if server != bind {
		h.tokens = 0
	}
	h.tokens |= token
}

// serve applies one attempt.
func (h *held) serve(server kind, call decide.Call, profile field.Profile, token tokens) decide.Reply {
	switch {
	case call == decide.Postpone:
	case call == decide.Create && h.exists && server == conflict:
		return decide.Reply{Answer: decide.Exists, Code: problem.UserExists}
	case call == decide.Create:
		h.exists = true
		h.profile = field.Profile{ID: "u", Nickname: cmp.Or(profile.Nickname, h.profile.Nickname), AvatarURL: cmp.Or(profile.AvatarURL, h.profile.AvatarURL)}
		h.assign(server, token)
	case call == decide.SetProfile:
		h.exists, h.profile = true, profile
	case call == decide.Login && h.tokens&rowToken == 0:
		return decide.Reply{Answer: decide.Failed, Code: problem.Refused}
	case !h.exists && !isLookUp(call) && server == bind:
		return decide.Reply{Answer: decide.Unclear, Code: problem.Refused}
	case !h.exists && !isLookUp(call):
		return decide.Reply{Answer: decide.Gone, Code: "CLIENT_NOT_FOUND"}
	case call == decide.Revoke:
		h.tokens = 0
	case !h.exists:
		return decide.Reply{Answer: decide.NotFound}
	case call == decide.SetToken:
		if h.assign(server, token); server == bind {
			return decide.Reply{Answer: decide.OK}
		}
	}
	return decide.Reply{Answer: decide.OK, Profile: h.profile}
}

func isLookUp(call decide.Call) bool { return call == decide.LookUp || call == decide.Recheck }

// event is what befalls one call.
type event struct {
	name string
	// lost is an attempt whose reply never came, and applied whether it took effect.
	lost, applied bool
	// instead, if not 0, is the answer that the last attempt gets without reaching the user.
	instead decide.Answer
	code    problem.Code
	// The backend acts just before the call.
	backendCreates, backendDeletes bool
}

var events = func() (all []event) {
	for _, e := range []event{
		{name: "answered"},
		{name: "refused", instead: decide.Failed, code: problem.InvalidRequest},
		{name: "refused without a code", instead: decide.Unclear, code: problem.Refused},
		{name: "answered with a 404 page", instead: decide.NotFound, code: problem.Refused},
		{name: "stopped", instead: decide.Stopped},
	} {
		before, after := e, e
		before.name, before.lost = "lost before the write, then "+e.name, true
		after.name, after.lost, after.applied = "lost after the write, then "+e.name, true, true
		all = append(all, e, before, after)
	}
	return append(all,
		event{name: "known to have no route", instead: decide.NoRoute, code: problem.Refused},
		event{name: "another user has the token", instead: decide.TokenTaken, code: problem.TokenConflict},
		event{name: "not known that a token can be set", instead: decide.RevokeDeferred},
		event{name: "too late", instead: decide.TooLate},
		event{name: "the backend creates the user", backendCreates: true},
		event{name: "the backend deletes the user", backendDeletes: true},
	)
}()

// canBefall leaves out what the client never answers to such a call.
func (e event) canBefall(u *decide.User, last decide.Call, wasTurnedAway bool) bool {
	call := u.Call()
	switch {
	case call == decide.Postpone:
		return e.name == "answered"
	case e.instead == decide.RevokeDeferred: // The token that is set as a test opens the gate.
		return u.EndsOldTokens() && !wasTurnedAway
	case e.instead == decide.TokenTaken:
		return call == decide.Create || call == decide.SetToken
	case e.lost && (isLookUp(call) || call == decide.Login):
		return false
	case e.instead == decide.TooLate:
		return (call == decide.Create || call == decide.SetProfile) && u.NeedsFreshLookUp()
	case e.instead == decide.NotFound:
		return call == decide.SetToken || call == decide.Revoke
	case e.instead == decide.NoRoute:
		return call == decide.SetToken || call == decide.Recheck && last == decide.SetToken
	}
	return e.instead != decide.Unclear || !isLookUp(call)
}

// year is a time well after the run, which begins at 0.
const year = 365 * 24 * 3600 * 1000

// The prints of the tokens and profiles above.
var (
	oldEntry = state.Entry{Ours: true, Token: state.Fingerprint{1}, Expires: year + 1, Profile: state.ProfileFingerprints{11, 11}}
	rowEntry = state.Entry{Ours: true, Token: state.Fingerprint{2}, Expires: year + 2, Profile: state.ProfileFingerprints{12}}
	revoked  = state.Entry{Ours: true, Revoked: true, EarlierExpires: year + 1, Earlier: [4]state.SentToken{{Fingerprint: oldEntry.Token, Ended: true}}}
	inDoubt  = state.Entry{Ours: true, InDoubt: true, Token: rowEntry.Token, Expires: year + 2, Earlier: [4]state.SentToken{{Fingerprint: oldEntry.Token}}}
)

// past is how things stand before the run.
type past struct {
	name   string
	held   held
	record decide.Record
}

var pasts = []past{
	{"new", held{}, decide.Record{}},
	{"made by the backend", held{true, backendToken, otherProfile}, decide.Record{}},
	{"skipped before", held{true, backendToken, otherProfile}, decide.Record{Kept: true}},
	{"sent another token", held{true, oldToken, otherProfile}, decide.Record{Entry: oldEntry, Kept: true}},
	{"sent this row", held{true, rowToken, rowProfile}, decide.Record{Entry: rowEntry, Kept: true}},
	{"sent this row, then renamed in the app", held{true, rowToken, otherProfile}, decide.Record{Entry: rowEntry, Kept: true}},
	{"revoked", held{true, 0, otherProfile}, decide.Record{Entry: revoked, Kept: true}},
	{"sent, then deleted", held{}, decide.Record{Entry: oldEntry, Kept: true}},
	{"in doubt, and applied", held{true, rowToken, rowProfile}, decide.Record{Entry: inDoubt, Kept: true}},
	{"in doubt, and not applied", held{true, oldToken, otherProfile}, decide.Record{Entry: inDoubt, Kept: true}},
}
