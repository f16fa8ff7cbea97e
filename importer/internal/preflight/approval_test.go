package preflight

import (
	"strconv"
	"testing"

	"github.com/imkit-import/imkit-import/source"
)

// approve gives the next plan the approvals of these users, from a plan of the story so far.
func (s *story) approve(users ...int) {
	plan := s.plan()
	s.policy.Approvals = map[string]bool{}
	for _, user := range users {
		row := source.Row{ID: "u" + strconv.Itoa(user)}
		if r, listed := s.rows[user]; listed && !r.marked {
			row.Token, row.Expires = r.token, r.expires
		}
		if plan.ApprovalOf(&row) == "" {
			s.t.Fatalf("the user %d has no approval", user)
		}
		s.policy.Approvals[plan.ApprovalOf(&row)] = true
	}
}

func TestApprovals(t *testing.T) {
	stories{
		"all leavers": {func(s *story) { s.leave(span(1, 6)...); s.approve(span(1, 6)...) },
			verdict{ended: "1-6", effects: "6 lost logins", standing: "good trusted"}},
		"some leavers": {func(s *story) { s.leave(span(1, 6)...); s.approve(1, 2) },
			verdict{guards: "--max-revoke", waiting: "3-6", ended: "1-2", effects: "2 lost logins"}},
		"the rest are within the limit": {func(s *story) { s.leave(span(1, 6)...); s.approve(span(1, 4)...) },
			verdict{ended: "1-6", effects: "6 lost logins", standing: "good trusted"}},
		"more leave than were seen": {func(s *story) { s.leave(span(1, 3)...); s.approve(1, 2, 3); s.leave(span(4, 9)...) },
			verdict{guards: "--max-revoke", waiting: "4-9", ended: "1-3", effects: "3 lost logins"}},
		"a leaver is now marked": {func(s *story) { s.leave(1, 2, 3); s.approve(1, 2, 3); s.join(1, 2, 3); s.mark(1, 2, 3) },
			verdict{ended: "1-3", effects: "3 lost logins", standing: "good trusted"}},
		"a whole new token column": {func(s *story) { s.renew(span(1, 20)...); s.approve(span(1, 20)...) },
			verdict{effects: "20 replaced tokens", standing: "good trusted"}},
		"other tokens than were seen": {func(s *story) { s.renew(span(1, 6)...); s.approve(span(1, 6)...); s.renew(span(1, 6)...) },
			verdict{guards: "--max-replace", waiting: "1-6", standing: "suspect"}},
		"an expiry has slid": {func(s *story) { s.renew(span(1, 6)...); s.approve(span(1, 6)...); s.expireIn(31*day, span(1, 6)...) },
			verdict{effects: "6 replaced tokens", standing: "good trusted"}},
		"leavers do not vouch for another system's tokens": {func(s *story) { s.leave(span(4, 20)...); s.renew(1, 2, 3); s.approve(span(4, 8)...) },
			verdict{guards: "--min-match --max-revoke", waiting: "1-3 9-20", ended: "4-8", effects: "5 lost logins", standing: "suspect"}},
		"crossed tokens": {func(s *story) { s.giveTokenOf(1, 2); s.giveTokenOf(2, 3); s.giveTokenOf(3, 1); s.approve(1, 2, 3) },
			verdict{ended: "1-3", effects: "3 crossed tokens 3 replaced tokens", standing: "good trusted"}},
		"half of a swap": {func(s *story) { s.giveTokenOf(1, 2); s.giveTokenOf(2, 1); s.approve(1) },
			verdict{guards: "TOKEN_MOVED", waiting: "1-2", standing: "trusted"}},
		"new users under refuse": {func(s *story) { s.policy.Hold = false; s.join(span(21, 30)...); s.approve(span(21, 30)...) },
			verdict{effects: "10 new users", standing: "good trusted"}},
	}.check(t)
}
