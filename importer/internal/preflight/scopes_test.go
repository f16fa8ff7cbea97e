package preflight

import (
	"strconv"
	"testing"
	"time"

	"github.com/imkit-import/imkit-import/internal/outline"
	"github.com/imkit-import/imkit-import/internal/state"
)

func (s *story) only(users ...int) {
	s.policy.Scope, s.policy.Named = outline.Only, map[string]bool{}
	for _, user := range users {
		s.policy.Named["u"+strconv.Itoa(user)] = true
	}
}

// listOnly makes the file a partial one.
func (s *story) listOnly(first, last int) {
	s.policy.Scope = outline.Partial
	s.leave(span(1, first-1)...)
	s.leave(span(last+1, 20)...)
}

func TestOnly(t *testing.T) {
	stories{
		"one of many leavers": {func(s *story) {
			s.leave(span(1, 9)...)
			s.only(1)
		}, verdict{ended: "1", effects: "1 lost login"}},
		"one of many who are marked": {func(s *story) {
			s.mark(span(1, 9)...)
			s.only(1)
		}, verdict{ended: "1", effects: "1 lost login"}},
		"one of many new users": {func(s *story) {
			s.join(span(21, 40)...)
			s.only(21)
		}, verdict{effects: "1 new user"}},
		"too many are named": {func(s *story) {
			s.leave(span(1, 9)...)
			s.only(1, 2, 3)
		}, verdict{guards: "--max-revoke", waiting: "1-3"}},
		"the file is another app's": {func(s *story) {
			s.renew(span(1, 20)...)
			s.only(1)
		}, verdict{guards: "--min-match", waiting: "1", standing: "suspect"}},
		"the file is another app's, and lacks the user": {func(s *story) {
			s.renew(span(1, 20)...)
			s.leave(1)
			s.only(1)
		}, verdict{guards: "--min-match", waiting: "1", standing: "suspect"}},
		"other users' tokens are crossed": {func(s *story) {
			s.giveTokenOf(2, 3)
			s.giveTokenOf(3, 4)
			s.giveTokenOf(4, 2)
			s.only(1)
		}, verdict{guards: "TOKEN_MOVED", refused: true, invalid: "TOKEN_MOVED 2-4", standing: "suspect"}},
		"the file is too old": {func(s *story) {
			s.exported = s.now.Add(-2 * day)
			s.only(1)
		}, verdict{guards: "--max-age", refused: true}},
		"a renamed id, named in part": {func(s *story) {
			s.leave(1)
			s.join(21)
			s.giveTokenOf(1, 21)
			s.only(21)
		}, verdict{invalid: "TOKEN_MOVED 21"}},
		"an unknown id": {func(s *story) { s.only(50) }, verdict{invalid: "UNKNOWN_USER 50"}},
		"a user who is not ours": {func(s *story) {
			s.changeEntry(1, func(e *state.Entry) { *e = state.Entry{} })
			s.leave(1)
			s.only(1)
		}, verdict{invalid: "NOT_OURS 1"}},
		"a row that cannot be read may be the user's": {func(s *story) {
			s.leave(1)
			s.lastLine = "-,1.2E+17,token-of-somebody-01,2131-01-01T00:00:00Z,false\n"
			s.only(1)
		}, verdict{invalid: "NOT_REVOKED 1"}},
	}.check(t)
}

func TestPartial(t *testing.T) {
	stories{
		"nobody has left": {func(s *story) {
			s.listOnly(1, 2)
			s.renew(1)
			s.mark(2)
		}, verdict{ended: "2", effects: "1 lost login 1 replaced token"}},
		"too many are marked": {func(s *story) {
			s.listOnly(1, 3)
			s.mark(1, 2, 3)
		}, verdict{guards: "--max-revoke", waiting: "1-3"}},
		"the token of a user whom the file does not list": {func(s *story) {
			s.listOnly(1, 1)
			s.giveTokenOf(9, 1)
		}, verdict{guards: "TOKEN_MOVED", waiting: "1"}},
	}.check(t)
}

func TestAnExportMayNotUndoANewerOne(t *testing.T) {
	for age, isRefused := range map[time.Duration]bool{time.Hour: true, time.Second: false} {
		s := newStory(t)
		s.meta.NewestExport, s.exported = s.now.Add(-time.Minute), s.now.Add(-age)
		if got := s.plan().Refused; got != isRefused {
			t.Errorf("an export that is %s old: refused is %t", age, got)
		}
	}
}
