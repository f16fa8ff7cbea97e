package decide_test

import (
	"iter"
	"slices"
	"strings"
	"testing"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/internal/state"
	"github.com/imkit-import/imkit-import/report"
)

// maxCalls is more than any path takes, so reaching it means a loop.
const maxCalls = 24

// path is one sequence of events so far.
type path struct {
	*start
	position
	events []string
}

// start is how a path begins.
type start struct {
	server kind
	facts  decide.Facts
	before past
}

// position is all that the rest of a path depends on, given its start.
type position struct {
	user     decide.User
	held     held
	lastCall decide.Call
	// turnedAway means that the user has had to set a token before the old ones were ended.
	turnedAway bool

	wrote    bool // a write of ours has changed the server
	meddled  bool // the backend has
	replaced bool // a write of ours has changed a user who had another token
	// unseenRace means that the backend made the user after our last look-up.
	unseenRace             bool
	foundAbsent, confirmed bool // as the replies tell it
}

// search remembers the positions from which every path has been seen to end.
type search struct {
	*testing.T
	finished map[position]bool
	ends     map[report.Status]int
}

// everyStart yields each policy and role that the options and the file can give.
func everyStart(before past) iter.Seq[decide.Facts] {
	return func(yield func(decide.Facts) bool) {
		for _, role := range []decide.Role{decide.Member, decide.NoLogin, decide.ProfileOnly, decide.Inactive, decide.Leaver} {
			for bits := range 3 << 8 {
				on := func(bit int) bool { return bits>>bit&1 == 1 }
				facts := decide.Facts{
					Policy: decide.Policy{
						Update: on(0), Resend: on(1), TrustState: on(2), NoLookup: on(3), EndOldTokens: on(4), RevokeMissing: on(6),
						Repair: uint32(bits >> 7 & 1), Profiles: decide.ProfilePolicy(bits >> 8),
					},
					OldOwner: on(5), Role: role,
					Profile: rowProfile, Wanted: rowEntry, Sent: before.record.Entry, InState: before.record.Kept,
				}
				facts.Absent = facts.IsNew() && !facts.NoLookup && !before.held.exists
				if facts.IsTokenless() {
					facts.Wanted = state.Entry{Profile: rowEntry.Profile}
				}
				if isPossible(facts) && isWorthTrying(facts) && !yield(facts) {
					return
				}
			}
		}
	}
}

// isPossible leaves out what the options and the comparison rule out.
func isPossible(f decide.Facts) bool {
	needsUpdate := f.Resend || f.RevokeMissing || f.Repair != 0 || f.OldOwner || f.Role == decide.Leaver
	needsState := f.OldOwner || f.Role == decide.Leaver
	return (f.Update || !needsUpdate) && (f.InState || !needsState) && (!f.Resend || !f.TrustState) && (f.Repair == 0 || f.EndOldTokens)
}

// isWorthTrying leaves out the options that can make no difference.
func isWorthTrying(f decide.Facts) bool {
	hasProfile := f.Role == decide.Member || f.IsTokenless()
	switch {
	case f.RevokeMissing && (f.Role == decide.Member || f.Role == decide.ProfileOnly):
		return false
	case f.OldOwner && f.IsTokenless():
		return false
	case f.Role != decide.Member && (f.Resend || f.EndOldTokens && f.Repair == 0), f.Repair != 0 && f.Resend:
		return false
	}
	return f.Profiles == decide.Always || hasProfile && f.Update && !f.OldOwner && !f.Resend && !f.EndOldTokens
}

func TestEverySequenceOfReplies(t *testing.T) {
	ends := map[report.Status]int{}
	for _, server := range []kind{conflict, upsert, bind} {
		for _, before := range pasts {
			for facts := range everyStart(before) {
				first := position{held: before.held}
				first.user.Start(facts)
				path{start: &start{server, facts, before}, position: first}.explore(&search{t, map[position]bool{}, ends})
			}
		}
	}
	for _, status := range []report.Status{report.Created, report.Updated, report.Unchanged, report.Skipped, report.Revoked, report.Failed, report.NotAttempted} {
		if ends[status] == 0 {
			t.Errorf("no sequence ends as %s", status)
		}
	}
	t.Log(ends)
}

func (p path) explore(t *search) {
	if t.finished[p.position] {
		return
	}
	defer func(here position) { t.finished[here] = true }(p.position)
	p.require(t, "every sequence ends", len(p.events) < maxCalls)
	if p.user.Call() == decide.Done {
		t.ends[p.user.Result.Status]++
		p.checkResult(t)
		if record := p.user.Record(); p.facts.OldOwner && p.facts.Role == decide.Member { // now the user's own row has its turn
			p.start = new(*p.start)
			p.facts.OldOwner, p.facts.Lockout, p.facts.Sent = false, p.user.Lockout(), record.Entry
			p.events = append(slices.Clip(p.events), "its row")
			for _, p.facts.Role = range []decide.Role{decide.Member, decide.NoLogin} {
				if p.facts.Role == decide.NoLogin {
					p.facts.Wanted = state.Entry{Profile: rowEntry.Profile}
				}
				for _, p.facts.Verdict = range []decide.Result{{}, decide.NotSent} {
					p.user.Start(p.facts)
					p.explore(t)
				}
			}
		}
		return
	}
	for _, e := range events {
		if next, possible := p.after(e); possible {
			// A kill now leaves the record that was there when the call left.
			next.checkRecord(t, p.user.Record())
			next.checkRecord(t, next.user.Record())
			next.explore(t)
		}
	}
}

func (p path) after(e event) (_ path, possible bool) {
	call := p.user.Call()
	switch {
	case call == decide.Login && p.facts.IsTokenless(): // Such a row is never in the sample.
		p.user.Next(decide.Reply{Answer: decide.OK})
		return p, e.name == "answered"
	case !e.canBefall(&p.user, p.lastCall, p.turnedAway), e.backendCreates && (p.held.exists || p.meddled), e.backendDeletes && (!p.held.exists || p.meddled):
		return p, false
	case e.instead == decide.NoRoute && call == decide.Recheck && !p.held.exists: // Only a user who exists shows that.
		return p, false
	case e.instead == decide.RevokeDeferred && (p.facts.TrustState || p.facts.Resend): // These make no difference to what follows.
		return p, false
	case e.backendCreates:
		p.held, p.meddled, p.unseenRace = held{true, backendToken, otherProfile}, true, true
	case e.backendDeletes:
		p.held, p.meddled = held{}, true
	}
	p.unseenRace, p.lastCall = p.unseenRace && call != decide.LookUp, call

	p.turnedAway = p.turnedAway || e.instead == decide.RevokeDeferred
	token := rowToken
	if p.facts.OldOwner {
		token = throwaway
	}
	was, reply := p.held, decide.Reply{Answer: e.instead, Code: e.code}
	if e.applied {
		p.held.serve(p.server, call, p.user.Profile(), token)
	}
	if e.instead == 0 {
		reply = p.held.serve(p.server, call, p.user.Profile(), token)
	}
	reply.Uncertain = e.lost
	p.foundAbsent = p.foundAbsent || isLookUp(call) && reply.Answer == decide.NotFound
	p.confirmed = p.confirmed || reply.Answer == decide.OK && (call == decide.Create || call == decide.SetToken || call == decide.SetProfile)
	p.wrote = p.wrote || p.held != was
	p.replaced = p.replaced || was.exists && p.held != was && was.tokens&^rowToken != 0
	p.user.Next(reply)
	p.events = append(slices.Clip(p.events), e.name)
	return p, true
}

// checkRecord wants the state to claim nothing that the server lacks, and to miss
// no token that we have handed out.
func (p *path) checkRecord(t *search, record decide.Record) {
	e := record.Entry
	if !record.Kept {
		e = state.Entry{}
	}
	p.require(t, "ours only if a write may have been applied", !e.Ours || p.before.record.Entry.Ours || e.InDoubt || p.confirmed)
	p.require(t, "a user who holds the row's token is ours", e.Ours || p.held.tokens&rowToken == 0)
	unseenDeletion := !p.before.held.exists && (record == p.before.record || p.facts.IsTokenless() && !p.foundAbsent)
	if p.meddled || unseenDeletion {
		return // the state cannot know
	}
	p.require(t, "a user that we made is ours", e.Ours || !p.held.exists || p.before.held.exists || !p.foundAbsent)
	p.require(t, "a user of ours stays ours", e.Ours || p.held.tokens == 0 || !p.before.held.exists || !p.before.record.Entry.Ours)
	p.require(t, "a settled profile is held", e.Profile[0] != rowEntry.Profile[0] || p.holdsWantedName() || p.wasRenamedInApp())
	p.require(t, "a revoked user has no token", !e.Revoked || e.InDoubt || p.held.tokens == 0 || record == p.before.record)
	for _, token := range p.before.record.Entry.Tokens() {
		remembered := e.Token == token.Fingerprint || e.HadEarlier(token.Fingerprint)
		p.require(t, "a token still shows whose it was", remembered)
	}
	for token, print := range map[tokens]state.Fingerprint{oldToken: oldEntry.Token, rowToken: rowEntry.Token} {
		p.require(t, "a settled token is held", e.InDoubt || e.Token != print || p.held.tokens&token != 0)
		p.require(t, "a token that works is remembered", p.held.tokens&token == 0 || slices.Contains(e.Tokens(), state.SentToken{Fingerprint: print}))
	}
}

// keepsName reports whether the policy leaves the name of the user who was on the server.
func (p *path) keepsName() bool {
	f, seen := p.facts, p.before.record.Entry.Profile[0]
	unchangedInFile := seen == state.NeverSeen || seen == rowEntry.Profile[0]
	return p.before.held.exists && (f.Profiles == decide.Never || f.Profiles == decide.OnChange && unchangedInFile)
}

func (p *path) wasRenamedInApp() bool {
	return p.before.record.Entry.Profile == rowEntry.Profile && p.before.held.profile == otherProfile
}

func (p *path) holdsWantedName() bool {
	unseenRename := p.wasRenamedInApp() && (p.facts.TrustState || p.facts.NoLookup)
	return p.keepsName() || unseenRename || p.held.profile.Nickname == rowProfile.Nickname
}

// holdsWantedTokens reports whether the user can log in as the row and the policy say.
func (p *path) holdsWantedTokens() bool {
	f := p.facts
	switch {
	case f.Role == decide.NoLogin && f.Repair != 0:
		return p.held.tokens == 0
	case f.Role == decide.NoLogin && f.RevokeMissing:
		return p.held.tokens&(oldToken|rowToken) == 0 || !f.Sent.HasTokenToEnd()
	case f.IsTokenless():
		return true
	case f.Repair != 0 && (!f.NoLookup || p.server == conflict): // Otherwise a refused Revoke can pass for "no such user".
		return p.held.tokens == rowToken
	}
	return p.held.tokens&rowToken != 0
}

func (p *path) checkResult(t *search) {
	f, result := p.facts, p.user.Result
	// Without a look-up, or after it, only a 409 to a first attempt can protect a user.
	unprotected := f.NoLookup && p.server != conflict || p.unseenRace
	p.require(t, "skip replaces no token", f.Update || unprotected || !p.replaced)
	if p.meddled {
		return
	}
	p.require(t, "an empty field erases nothing", p.before.held.profile.AvatarURL == "" || p.held.profile.AvatarURL == "kept")
	p.require(t, "skip changes no user who exists", f.Update || unprotected || !p.before.held.exists || !p.wrote)
	if p.keepsName() && !f.NoLookup {
		p.require(t, "a name chosen in the app stays", p.held.profile == p.before.held.profile)
	}
	if f.Role == decide.ProfileOnly || f.Role == decide.NoLogin && !f.MustLogOut() {
		p.require(t, "no token is touched", p.held.tokens == p.before.held.tokens)
	}
	// A run that trusts the state cannot see that a user was deleted.
	unseenDeletion := (f.TrustState || f.NoLookup && f.IsTokenless()) && !p.before.held.exists
	holdsRow := p.held.exists && p.holdsWantedTokens() && p.holdsWantedName()
	var truthful bool
	switch result.Status {
	case report.Created:
		truthful = holdsRow && (!p.before.held.exists || unprotected)
	case report.Updated:
		truthful = holdsRow && (p.before.held.exists || f.NoLookup)
	case report.Unchanged:
		truthful = (holdsRow || unseenDeletion) && !p.wrote
	case report.Skipped:
		truthful = !p.wrote && (p.held.exists || result.Code != problem.UserExists || unseenDeletion)
	case report.Revoked:
		truthful = p.held.tokens == 0
	case report.NotAttempted:
		truthful = !p.wrote
	default:
		admitsAWrite := result.Code == problem.OutcomeUnknown || result.Code == problem.VerifyFailed || result.Code == problem.LeftWithoutToken || strings.Contains(result.Message, ", but ")
		truthful = result.Code != "" && (!p.wrote || admitsAWrite)
	}
	p.require(t, "the status is true", truthful)
	p.require(t, "an inactive user is never created", f.Role != decide.Inactive || p.before.held.exists || !p.held.exists)
	if f.Role == decide.Member && !f.OldOwner {
		lockedOut := p.before.held.tokens != 0 && p.held.tokens == 0
		p.require(t, "a user left without a token is told so", !lockedOut || result.Code == problem.LeftWithoutToken)
		replaced := result.Status == report.Updated && strings.HasPrefix(result.Message, "token")
		p.require(t, "--end-old-tokens leaves one token", !f.EndOldTokens || !replaced || p.held.tokens == rowToken)
	}
}

func (p *path) require(t *search, what string, holds bool) {
	if !holds {
		t.Fatalf("not so: %s\nserver: %s\nuser:   %s\npolicy: %+v\nrole:   %d\nevents: %s\nheld:   %+v\nresult: %+v\nrecord: %+v",
			what, p.server, p.before.name, p.facts.Policy, p.facts.Role, strings.Join(p.events, "; "), p.held, p.user.Result, p.user.Record())
	}
}
