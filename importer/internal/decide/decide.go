// Package decide says what happens to one user. From what is known and the last
// reply, [User.Next] gives the next call or the result, and what the state should have.
// It has no context, clock, goroutine or I/O; the table in rules.go has every case.
package decide

import (
	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/report"
)

// Call is a request about one user.
type Call uint8

const (
	Done    Call = iota // none: the user has a result
	LookUp              // with others, and may be answered from a recent batch
	Recheck             // a look-up of this user alone, after a refusal that may mean "no such user"
	Create
	SetToken
	Login
	SetProfile
	Revoke
	Postpone // none yet: the user goes on once all others have had their turn
)

// Answer is what came of a call. Answers are bits, so that a rule can name several.
type Answer uint16

const (
	OK                Answer = 1 << iota // for LookUp, the user exists; for Login, also that none was tried
	NotFound                             // there is no such user, or for a token call, perhaps no such route
	Gone                                 // the server itself says that a token call has no such user
	NoRoute                              // the server is known not to serve the token call
	Unclear                              // the call was refused without a code
	Exists                               // Create met a user with this id
	TokenTaken                           // another user on the server has the token
	TooLate                              // the call was not sent, since "absent" had grown too old
	Failed                               // the call was refused for another reason, or kept failing
	RevokeDeferred                       // the tokens were not ended, since it is not known that a new one can be set
	TrialLimitReached                    // the call was not made, since the run has written all that it may
	Stopped                              // the run stopped first
)

// Reply is an answer with its details.
type Reply struct {
	Answer Answer
	// Uncertain means that an attempt may have been applied, whatever the answer.
	Uncertain bool
	Profile   field.Profile // the server's, after LookUp or SetToken
	Code      problem.Code
	Message   string
}

// Result is what became of a user.
type Result struct {
	Status  report.Status
	Code    problem.Code
	Message string
}

// User is one user on the way from [User.Start] to a result.
type User struct {
	Result Result // once Call is Done

	facts    Facts // Sent and InState follow what is learnt
	step     step
	presence presence
	onServer field.Profile
	need     need // still to write
	written  need

	// The step whose refusal is being checked, and that refusal.
	refused step
	refusal Reply

	// afterPostponing is the step to take again at the end of the run. It is starting until the user is postponed.
	afterPostponing step
	// afterProbe is the step that ends the tokens, while one is set first as a test. Otherwise it is starting.
	afterProbe step

	uncertain bool // the write under way may have been applied
	wasMissed bool // a reply has said that there is no such user
	lookUps   uint8
}

// presence is what this run has learnt of whether the user is on the server.
type presence uint8

const (
	unasked presence = iota
	absent
	present
	unseen // present, but known only from a refused Create or from the state
)

func (u *User) isKnownToExist() bool { return u.presence == present || u.presence == unseen }

// Start gives u its first call, or its result if no call is needed.
func (u *User) Start(facts Facts) {
	*u = User{facts: facts}
	for u.step == starting {
		u.Next(Reply{Answer: OK})
	}
}

// Next takes the reply to u's call, and gives u its next call or its result.
func (u *User) Next(reply Reply) {
	u.uncertain = u.uncertain || reply.Uncertain
	if reply.Uncertain && (u.Call() == Revoke || u.facts.OldOwner) {
		u.facts.MayBeUndone = true
	}
	if reply.Answer == Gone || reply.Answer == NotFound && (u.Call() == LookUp || u.Call() == Recheck) {
		u.wasMissed = true
	}
	for _, rule := range rules {
		if rule.fits(u, reply.Answer) {
			rule.then(u, reply)
			return
		}
	}
}

// Call is the request to make next.
func (u *User) Call() Call { return calls[u.step] }

// Writes reports whether the user is known to need a write.
func (u *User) Writes() bool { return u.step != done && u.need != 0 }

// Revokes reports whether that write takes the user's tokens away, and gives no new one.
func (u *User) Revokes() bool { return u.step == revoking || u.step == loggingOut }

// EndsOldTokens reports whether the call ends the tokens of a user who is to get another.
func (u *User) EndsOldTokens() bool {
	return u.step == clearing || u.step == revoking && u.facts.Role == Member
}

// WritesToken reports whether the call gives the user a token.
func (u *User) WritesToken() bool { return u.Call() == Create || u.Call() == SetToken }

// ReplacesToken reports whether the call gives a token to a user who exists.
func (u *User) ReplacesToken() bool {
	wasSeen := u.presence == present || u.facts.OldOwner && !u.facts.NoLookup
	return u.Call() == SetToken || u.step == fallingBack && wasSeen
}

// MayBePostponed reports whether the user may try again later, if another user has the row's
// token. A repair trusts nothing, so it learns only then that the token must be freed first.
func (u *User) MayBePostponed() bool { return u.facts.Repair != 0 && u.afterPostponing == starting }

// HasSetToken reports whether the server has confirmed the row's token in this run.
func (u *User) HasSetToken() bool { return u.written&tokenFields != 0 }

// Stored is what the state had of the user at the start.
func (u *User) Stored() Record { return u.facts.Stored }

// HasLostToken reports whether a login failed with a token that an earlier run had sent.
func (u *User) HasLostToken() bool { return u.Result.Code == problem.VerifyFailed && u.written == 0 }

// HasVanished reports whether the server lacks a user of the file whom the state was sure that it has.
func (u *User) HasVanished() bool {
	stored := u.facts.Stored
	wasSure := stored.Kept && !stored.Entry.Absent && !stored.Entry.InDoubt && !stored.Entry.Revoked
	return u.wasMissed && wasSure && !u.facts.OldOwner && !isLeaver(u) && !isInactive(u)
}

// Lockout says whether the user is now without a token because of this run.
func (u *User) Lockout() Lockout {
	// An old owner's test sets a token that nobody knows.
	if u.uncertain && u.need&endTokens != 0 && (u.facts.MayBeUndone || u.facts.OldOwner) {
		return max(u.facts.Lockout, MaybeLockedOut)
	}
	return u.facts.Lockout
}

// maxLookUps keeps a user from going round for ever on a very slow server.
const maxLookUps = 4

// NeedsFreshLookUp reports whether a call that creates the user must be answered [TooLate]
// once "absent" is old. Under skip, a user that the backend has made since must not change.
func (u *User) NeedsFreshLookUp() bool {
	return !u.facts.Update && u.presence == absent && u.lookUps < maxLookUps
}
