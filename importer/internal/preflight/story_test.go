package preflight

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/internal/state"
	"github.com/imkit-import/imkit-import/source"
)

const day = 24 * time.Hour

// story is a state, a file and a policy. It begins as a quiet night under the sample's
// settings: the 20 users 1 to 20 are in both, and the last run was good and a day ago.
type story struct {
	t      *testing.T
	now    time.Time
	store  *state.Store
	sent   map[int]state.Entry
	meta   state.Meta
	rows   map[int]row
	policy Policy

	onServer, lookUpFails []int // of the users whom the state lacks
	firstColumn           string
	lastLine              string
	exported              time.Time
}

type row struct {
	id, token string
	expires   time.Time
	marked    bool
}

func tokenOf(user int) string { return fmt.Sprintf("token-of-the-user-%03d", user) }

func limit(text string) Limit {
	parsed, _ := ParseLimit(text)
	return parsed
}

// span is the users from first to last.
func span(first, last int) (users []int) {
	for user := first; user <= last; user++ {
		users = append(users, user)
	}
	return users
}

func newStory(t *testing.T) *story {
	s := &story{t: t, now: time.Now().Truncate(time.Second), sent: map[int]state.Entry{}, rows: map[int]row{}, firstColumn: "note"}
	var err error
	s.store, err = state.Open(filepath.Join(t.TempDir(), "state"), "http://127.0.0.1")
	s.must(err)
	t.Cleanup(func() { s.must(s.store.Close()) })
	yesterday := s.now.Add(-day)
	s.meta = state.Meta{LastGoodRun: yesterday, LastTrustedRun: yesterday, Tokens: state.Soundness{Long: true, Plain: true}}
	s.policy = Policy{
		Policy: decide.Policy{Update: true, RevokeMissing: true, AllowStale: true, Now: s.now.UnixMilli()},
		Hold:   true, MaxAge: day, MinMatch: limit("10%"),
		MaxRevoke: limit("10%"), MaxReplace: limit("20%"), MaxAdd: limit("20%"), MaxReturn: limit("5%"),
	}
	s.join(span(1, 20)...)
	s.wereSent(30*day, span(1, 20)...)
	return s
}

func (s *story) must(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

// These methods tell what is in the state.

// wereSent gives the users their row's token, with so long to live, in the state and the file.
func (s *story) wereSent(life time.Duration, users ...int) {
	s.expireIn(life, users...)
	for _, user := range users {
		sent := s.store.TokenEntry(s.rows[user].token, s.rows[user].expires)
		s.sent[user] = s.sent[user].WithTokenConfirmed(sent.Token, sent.Expires)
	}
}

func (s *story) wereRevoked(users ...int) {
	for _, user := range users {
		entry := s.sent[user].WithTokensEnded()
		entry.Revoked = true
		s.sent[user] = entry
	}
}

func (s *story) changeEntry(user int, change func(*state.Entry)) {
	entry := s.sent[user]
	change(&entry)
	s.sent[user] = entry
}

// These methods tell what is in the file.

func (s *story) join(users ...int) {
	for _, user := range users {
		s.rows[user] = row{id: "u" + strconv.Itoa(user), token: tokenOf(user), expires: s.now.Add(30 * day)}
	}
}

func (s *story) leave(users ...int) {
	for _, user := range users {
		delete(s.rows, user)
	}
}

func (s *story) changeRows(users []int, change func(user int, r *row)) {
	for _, user := range users {
		changed := s.rows[user]
		change(user, &changed)
		s.rows[user] = changed
	}
}

func (s *story) mark(users ...int) { s.changeRows(users, func(_ int, r *row) { r.marked = true }) }

func (s *story) renew(users ...int) {
	s.changeRows(users, func(_ int, r *row) { r.token, r.expires = r.token+"-new", s.now.Add(30*day) })
}

func (s *story) expireIn(life time.Duration, users ...int) {
	s.changeRows(users, func(_ int, r *row) { r.expires = s.now.Add(life) })
}

// giveTokens puts each user's number into format.
func (s *story) giveTokens(format string, users ...int) {
	s.changeRows(users, func(user int, r *row) { r.token = fmt.Sprintf(format, user) })
}

func (s *story) giveTokenOf(owner, taker int) {
	s.changeRows([]int{taker}, func(_ int, r *row) { r.token = tokenOf(owner) })
}

func (s *story) file() *source.File {
	text := s.firstColumn + ",_id,token,expirationDate,off\n"
	for user := range 100 {
		if r, listed := s.rows[user]; listed {
			text += fmt.Sprintf("-,%s,%s,%s,%t\n", r.id, r.token, r.expires.UTC().Format(time.RFC3339), r.marked)
		}
	}
	opts := source.Options{Map: source.Columns{Disabled: "off"}, Exported: s.exported}
	for _, code := range s.policy.Allowed {
		opts.Allow += string(code) + ","
	}
	file, err := source.Read(s.t.Context(), "in", strings.NewReader(text+s.lastLine), opts)
	s.must(err)
	s.t.Cleanup(func() { s.must(file.Close()) })
	return file
}

func (s *story) lookUp(_ context.Context, ids []string) (replies []decide.Reply, _ error) {
	for _, id := range ids {
		user, _ := strconv.Atoi(id[1:])
		switch {
		case slices.Contains(s.onServer, user):
			replies = append(replies, decide.Reply{Answer: decide.OK})
		case slices.Contains(s.lookUpFails, user):
			replies = append(replies, decide.Reply{Answer: decide.Failed})
		default:
			replies = append(replies, decide.Reply{Answer: decide.NotFound})
		}
	}
	return replies, nil
}

func (s *story) plan() *Plan {
	for user, entry := range s.sent {
		s.store.Put("u"+strconv.Itoa(user), entry)
	}
	s.store.SetMeta(s.meta)
	s.must(s.store.Commit())
	plan, err := Make(s.t.Context(), s.file(), s.store, &s.policy, s.lookUp)
	s.must(err)
	return plan
}

// verdict is a plan in words. Users are given as in "1-3 7".
type verdict struct {
	guards   string // that the file does not pass
	refused  bool
	waiting  string
	invalid  string // the users who are held back for another cause, after its code
	ended    string // the users whose tokens are ended first
	effects  string
	standing string
}

func verdictOf(plan *Plan) verdict {
	v := verdict{refused: plan.Refused}
	for _, g := range guards {
		isNamed := slices.ContainsFunc(plan.Causes, func(cause string) bool { return strings.Contains(cause, g.name) })
		if isNamed && !strings.Contains(v.guards, g.name) {
			v.guards = spaced(v.guards, g.name)
		}
	}
	var waiting, invalid, ended []string
	for id, result := range plan.heldBack {
		if result.Code == "OVER_LIMIT" {
			waiting = append(waiting, id)
		} else {
			invalid, v.invalid = append(invalid, id), string(result.Code)
		}
	}
	for _, ending := range plan.Endings {
		if !plan.Refused && (ending.OldOwner || plan.heldBack[ending.ID].Status == "") {
			ended = append(ended, ending.ID)
		}
	}
	v.waiting, v.invalid, v.ended = inSpans(waiting), spaced(v.invalid, inSpans(invalid)), inSpans(ended)
	for _, effect := range plan.Effects {
		if effect.Count > 0 {
			v.effects = spaced(v.effects, effect.String())
		}
	}
	s := plan.Standing
	v.standing = spaced(wordIf(s.IsGood, "good"), wordIf(s.IsTrusted, "trusted"), wordIf(s.SuspectsTokens, "suspect"))
	return v
}

func wordIf(applies bool, word string) string {
	if applies {
		return word
	}
	return ""
}

func spaced(parts ...string) string {
	return strings.Join(strings.Fields(strings.Join(parts, " ")), " ")
}

func inSpans(ids []string) (text string) {
	var users []int
	for _, id := range ids {
		user, _ := strconv.Atoi(id[1:])
		users = append(users, user)
	}
	slices.Sort(users)
	for _, user := range users {
		follows, isFollowed := slices.Contains(users, user-1), slices.Contains(users, user+1)
		if !follows {
			text = spaced(text, strconv.Itoa(user))
		} else if !isFollowed {
			text += "-" + strconv.Itoa(user)
		}
	}
	return text
}

// stories is a table of nights, by name.
type stories map[string]struct {
	tell func(*story)
	want verdict
}

func (table stories) check(t *testing.T) {
	t.Parallel()
	for name, c := range table {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := newStory(t)
			c.tell(s)
			if got := verdictOf(s.plan()); got != c.want {
				t.Errorf("\n got %#v\nwant %#v", got, c.want)
			}
		})
	}
}
