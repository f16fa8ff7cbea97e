package preflight

import (
	"testing"
	"time"

	"github.com/imkit-import/imkit-import/internal/outline"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/internal/state"
)

const good = "good trusted"

func TestLimits(t *testing.T) {
	stories{
		"nothing changes": {func(*story) {}, verdict{standing: good}},
		"every limit is just met": {func(s *story) {
			s.leave(1, 2)
			s.renew(3, 4, 5, 6)
			s.join(21, 22, 23, 24)
		}, verdict{ended: "1-2", effects: "2 lost logins 4 replaced tokens 4 new users", standing: good}},
		"too many leave": {func(s *story) {
			s.leave(1, 2, 3)
			s.renew(4)
		}, verdict{guards: "--max-revoke", waiting: "1-3", effects: "1 replaced token"}},
		"too many leave, without hold": {func(s *story) {
			s.leave(1, 2, 3)
			s.policy.Hold = false
		}, verdict{guards: "--max-revoke", refused: true, effects: "3 lost logins"}},
		"too many leave, by force": {func(s *story) {
			s.leave(1, 2, 3)
			s.policy.Force = true
		}, verdict{guards: "--max-revoke", ended: "1-3", effects: "3 lost logins", standing: good}},
		"expiries move into the past": {func(s *story) { s.expireIn(-day, 1, 2, 3) },
			verdict{guards: "--max-revoke", waiting: "1-3"}},
		"expiries move to tonight": {func(s *story) { s.expireIn(time.Hour, 1, 2, 3) },
			verdict{guards: "--max-revoke", waiting: "1-3"}},
		"users whose tokens ran out long ago leave": {func(s *story) {
			s.wereSent(-9*day, span(1, 8)...)
			s.leave(span(1, 8)...)
		}, verdict{ended: "1-8", standing: good}},
		"the last good run is in the future": {func(s *story) {
			s.meta.LastGoodRun = s.now.AddDate(1, 0, 0)
			s.leave(span(1, 10)...)
		}, verdict{guards: "--max-revoke", waiting: "1-10"}},
		"a mark does not wait with missing users": {func(s *story) {
			s.leave(1, 2, 3)
			s.mark(4, 5)
		}, verdict{guards: "--max-revoke", waiting: "1-3", ended: "4-5", effects: "2 lost logins"}},
		"too many are marked": {func(s *story) {
			s.leave(1)
			s.mark(2, 3, 4)
		}, verdict{guards: "--max-revoke", waiting: "1-4"}},
		"too many get another token": {func(s *story) {
			s.renew(span(1, 5)...)
			s.join(21)
		}, verdict{guards: "--max-replace", waiting: "1-5 21", standing: "suspect"}},
		"tokens that ran out are renewed": {func(s *story) {
			s.wereSent(time.Hour, span(1, 9)...)
			s.renew(span(1, 9)...)
		}, verdict{standing: good}},
		"the backend's users get our tokens": {func(s *story) {
			s.join(span(21, 27)...)
			s.onServer = span(21, 27)
		}, verdict{guards: "--max-replace", waiting: "21-27", standing: "suspect"}},
		"too many are new": {func(s *story) { s.join(span(21, 25)...) },
			verdict{guards: "--max-add", waiting: "21-25", standing: "trusted"}},
		"a first import goes on": {func(s *story) {
			s.join(span(21, 25)...)
			s.meta.InFirstImport = true
		}, verdict{effects: "5 new users", standing: good}},
		"a look-up fails": {func(s *story) {
			s.join(21)
			s.lookUpFails = []int{21}
		}, verdict{invalid: "LOOKUP_FAILED 21", standing: good}},
		"the file is old": {func(s *story) { s.exported = s.now.Add(-2 * day) }, verdict{guards: "--max-age", refused: true}},
	}.check(t)
}

func TestAFileMustShowThatItIsOurs(t *testing.T) {
	// afterAnOutage has every token run out since the last run.
	afterAnOutage := func(s *story) {
		s.wereSent(-day, span(1, 20)...)
		s.meta.LastGoodRun, s.meta.LastTrustedRun = s.now.Add(-7*day), s.now.Add(-7*day)
	}
	stories{
		"a small file from staging": {func(s *story) {
			s.leave(span(5, 20)...)
			s.renew(1, 2, 3)
			s.mark(4)
		}, verdict{guards: "--min-match --max-revoke", waiting: "1-3 5-20", ended: "4", effects: "1 lost login", standing: "suspect"}},
		"another tenant's file": {func(s *story) {
			s.leave(span(1, 20)...)
			s.join(21, 22)
		}, verdict{guards: "--min-match --max-revoke", waiting: "1-22", standing: "suspect"}},
		"no token is repeated after an outage": {func(s *story) {
			afterAnOutage(s)
			s.renew(span(1, 20)...)
		}, verdict{guards: "--min-match", waiting: "1-20", standing: "suspect"}},
		"just enough are repeated, and none works": {func(s *story) {
			afterAnOutage(s)
			s.renew(span(3, 20)...)
		}, verdict{standing: "good"}},
		"no trusted run is known": {func(s *story) {
			afterAnOutage(s)
			s.renew(span(1, 20)...)
			s.meta.LastTrustedRun = time.Time{}
		}, verdict{standing: good}},
		"all are renewed on their last day": {func(s *story) {
			s.wereSent(time.Hour, span(1, 20)...)
			s.renew(span(1, 20)...)
		}, verdict{standing: good}},
		"a share asks nothing of nine": {func(s *story) {
			s.wereSent(-9*day, span(10, 20)...)
			s.renew(span(1, 9)...)
			s.policy.MaxReplace = Limit{}
		}, verdict{effects: "9 replaced tokens", standing: good}},
		"a file from staging, while few tokens last": {func(s *story) {
			s.wereSent(time.Hour, span(1, 11)...)
			s.leave(span(4, 20)...)
			s.renew(1, 2, 3)
		}, verdict{guards: "--min-match --max-revoke", waiting: "1-20", standing: "suspect"}},
		"a file from staging, after all tokens have run out": {func(s *story) {
			s.wereSent(-9*day, span(1, 20)...)
			s.leave(span(4, 20)...)
			s.renew(1, 2, 3)
		}, verdict{guards: "--min-match", waiting: "1-20", standing: "suspect"}},
		"tokens of a day are renewed, while many users are missing": {func(s *story) {
			s.wereSent(time.Hour, span(1, 20)...)
			s.leave(span(4, 20)...)
			s.renew(1, 2, 3)
			s.expireIn(day, 1, 2, 3)
		}, verdict{guards: "--max-revoke", waiting: "4-20", standing: "trusted"}},
		"the right file lacks the few tokens that last": {func(s *story) {
			s.wereSent(time.Hour, span(1, 11)...)
			s.leave(span(12, 20)...)
			s.renew(1, 2, 3)
		}, verdict{guards: "--max-revoke", waiting: "12-20", standing: "trusted"}},
		"a count asks for no more than there are": {func(s *story) { s.policy.MinMatch = limit("50") }, verdict{standing: good}},
		"a file of some users need repeat none": {func(s *story) {
			s.policy.Scope = outline.Partial
			s.leave(span(2, 20)...)
			s.renew(1)
		}, verdict{effects: "1 replaced token"}},
	}.check(t)
}

func TestWhatEndsSuspicion(t *testing.T) {
	t.Parallel()
	allHaveRunOut := func(s *story) { s.wereSent(-day, span(1, 20)...) }
	for name, c := range map[string]struct {
		tell func(*story)
		ends bool
	}{
		"a file that repeats a working token": {func(*story) {}, true},
		"a trial":                             {func(s *story) { s.policy.Scope = outline.Trial }, false},
		"a file of some users":                {func(s *story) { s.policy.Scope = outline.Partial }, false},
		"a short file":                        {func(s *story) { s.leave(span(1, 10)...) }, false},
		"an old copy of the right file":       {allHaveRunOut, false},
		"an empty token column":               {func(s *story) { s.changeRows(span(1, 20), func(_ int, r *row) { r.token = "" }) }, false},
		"a person's word": {func(s *story) {
			allHaveRunOut(s)
			s.policy.Force = true
		}, true},
		"any clean file, where no token lasts": {func(s *story) {
			s.wereSent(-6*day, span(1, 20)...)
			s.renew(span(1, 20)...)
		}, true},
	} {
		s := newStory(t)
		s.policy.MinMatch = Limit{}
		s.meta.SuspectSince, s.meta.LastTrustedRun = s.now.Add(-6*day), s.now.Add(-7*day)
		c.tell(s)
		if got := s.plan().Standing; got.EndsSuspicion != c.ends || got.IsTrusted != c.ends {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestAGuessableTokenIsNeverARenewal(t *testing.T) {
	// withExpiredTokens has the first 8 users due for renewal.
	withExpiredTokens := func(s *story) {
		s.wereSent(-9*day, span(1, 8)...)
		s.renew(span(1, 8)...)
	}
	stories{
		"row numbers": {func(s *story) {
			withExpiredTokens(s)
			s.giveTokens("10%d", span(1, 8)...)
		}, verdict{invalid: "WEAK_TOKEN 1-8", standing: good}},
		"row numbers that are allowed": {func(s *story) {
			withExpiredTokens(s)
			s.giveTokens("10%d", span(1, 8)...)
			s.policy.Allowed = problem.Allowed{problem.WeakToken}
		}, verdict{standing: good}},
		"e-mail addresses": {func(s *story) {
			withExpiredTokens(s)
			s.giveTokens("person.%d@example.com", span(1, 8)...)
		}, verdict{invalid: "ODD_TOKEN 1-8", standing: good}},
		"new users": {func(s *story) {
			s.join(21, 22, 23)
			s.giveTokens("10%d", 21, 22, 23)
		}, verdict{invalid: "WEAK_TOKEN 21-23", standing: good}},
		"a weak token that was sent before": {func(s *story) {
			s.giveTokens("10%d", 1)
			s.wereSent(9*day, 1)
			s.expireIn(20*day, 1)
		}, verdict{standing: good}},
		"tokens were always short": {func(s *story) {
			s.meta.Tokens.Long = false
			s.giveTokens("10%d", span(1, 20)...)
			s.wereSent(9*day, span(1, 20)...)
			s.giveTokens("20%d", 1)
		}, verdict{effects: "1 replaced token", standing: good}},
		"a state that does not know yet": {func(s *story) {
			s.meta.Tokens = state.Soundness{}
			s.join(21)
			s.giveTokens("10%d", 1, 21)
		}, verdict{invalid: "WEAK_TOKEN 1", effects: "1 new user", standing: good}},
	}.check(t)
}

func TestReturns(t *testing.T) {
	lapsed := func(s *story) {
		s.wereSent(-9*day, 1, 2)
		s.wereRevoked(1, 2)
	}
	wait := verdict{guards: "--max-return", waiting: "1-2", standing: "trusted"}
	stories{
		"with the token that was ended":       {func(s *story) { s.wereRevoked(1, 2) }, wait},
		"with a token that has expired since": {lapsed, verdict{standing: good}},
		"with a new token, after the old one ran out": {func(s *story) {
			lapsed(s)
			s.renew(1, 2)
		}, verdict{standing: good}},
		"with a new token, long after being cut off": {func(s *story) {
			lapsed(s)
			s.changeEntry(1, func(e *state.Entry) { e.CutOff = true })
			s.changeEntry(2, func(e *state.Entry) { e.CutOff = true })
			s.renew(1, 2)
		}, wait},
		"an old export": {func(s *story) {
			s.renew(1, 2)
			s.wereSent(30*day, 1, 2)
			s.join(1, 2)
			s.leave(3)
		}, verdict{guards: "--max-return", waiting: "1-3"}},
		"an expiry is extended after days": {func(s *story) {
			s.wereSent(-3*day, 1, 2)
			s.expireIn(9*day, 1, 2)
		}, wait},
		"an expiry is extended within a day": {func(s *story) {
			s.meta.LastGoodRun = s.now.Add(-time.Hour)
			s.wereSent(-5*time.Hour, 1, 2)
			s.expireIn(9*day, 1, 2)
		}, verdict{standing: good}},
	}.check(t)
}

func TestTokensThatChangeHands(t *testing.T) {
	swap := func(s *story) {
		s.giveTokenOf(1, 2)
		s.giveTokenOf(2, 1)
	}
	stories{
		"two are swapped": {swap, verdict{guards: "TOKEN_MOVED", waiting: "1-2", standing: "trusted"}},
		"two are swapped, by force": {func(s *story) {
			swap(s)
			s.policy.Force = true
		}, verdict{guards: "TOKEN_MOVED", ended: "1-2", effects: "2 crossed tokens 2 replaced tokens", standing: good}},
		"three are shifted": {func(s *story) {
			s.giveTokenOf(1, 2)
			s.giveTokenOf(2, 3)
			s.giveTokenOf(3, 1)
		}, verdict{guards: "TOKEN_MOVED", refused: true, invalid: "TOKEN_MOVED 1-3", effects: "3 crossed tokens 3 replaced tokens", standing: "suspect"}},
		"an id is renamed": {func(s *story) {
			s.leave(1)
			s.join(21)
			s.giveTokenOf(1, 21)
		}, verdict{ended: "1", effects: "1 lost login 1 new user", standing: good}},
		"an id is renamed back": {func(s *story) {
			s.wereRevoked(2)
			s.leave(1)
			s.giveTokenOf(1, 2)
		}, verdict{ended: "1", effects: "1 lost login", standing: good}},
		"an earlier leaver's token goes to a revoked id": {func(s *story) {
			s.wereRevoked(1, 2)
			s.leave(1)
			s.giveTokenOf(1, 2)
		}, verdict{guards: "TOKEN_MOVED", waiting: "2", standing: "trusted"}},
		"an id changes its letter case": {func(s *story) { s.changeRows([]int{1}, func(_ int, r *row) { r.id = "U1" }) },
			verdict{invalid: "ID_CHANGED 1", standing: good}},
		"a token that cannot be traced is allowed to have moved": {func(s *story) {
			s.sent[1] = state.Entry{}
			s.policy.Allowed = problem.Allowed{problem.TokenMoved}
		}, verdict{ended: "1", effects: "1 replaced token", standing: good}},
		"a token of format 1 is traced": {func(s *story) {
			s.sent[1] = state.Entry{Ours: true, Format1: s.store.Format1Fingerprints("u1", tokenOf(1), s.rows[1].expires)}
			s.renew(1)
			s.giveTokenOf(1, 2)
		}, verdict{guards: "TOKEN_MOVED", waiting: "1-2", standing: "trusted"}},
	}.check(t)
}

func TestAFileThatMayNotListEveryone(t *testing.T) {
	const unreadableID = "-,,some-token-0123456789,2131-01-01T00:00:00Z,false\n"
	stories{
		"nobody is revoked, and the run is not good": {func(s *story) {
			s.lastLine = unreadableID
			s.leave(1)
		}, verdict{standing: "trusted"}},
		"many missing users wait": {func(s *story) {
			s.lastLine = unreadableID
			s.leave(1, 2, 3)
		}, verdict{guards: "--max-revoke", waiting: "1-3", standing: "trusted"}},
		"a repair revokes a leaver again": {func(s *story) {
			s.policy.Repair = 1
			s.wereRevoked(1)
			s.leave(1)
		}, verdict{ended: "1", standing: good}},
		"but not one whom the unreadable row may be": {func(s *story) {
			s.lastLine = unreadableID
			s.policy.Repair = 1
			s.wereRevoked(1)
			s.leave(1)
		}, verdict{standing: "trusted"}},
	}.check(t)
}

func TestOnlyAWholeFileShowsThatAUserMayBeForgotten(t *testing.T) {
	t.Parallel()
	for firstColumn, want := range map[string]string{"note": "1", "import_error": ""} {
		s := newStory(t)
		s.firstColumn = firstColumn
		if want == "" {
			s.policy.Scope = outline.Partial
		}
		s.wereSent(-400*day, 1)
		s.wereRevoked(1, 2)
		s.leave(1, 2)
		if got := inSpans(s.plan().Forgotten); got != want {
			t.Errorf("with the column %s: got %q, want %q", firstColumn, got, want)
		}
	}
}
