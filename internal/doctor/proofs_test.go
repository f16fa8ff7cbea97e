package doctor

import (
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/imkit-import/imkit-import/internal/sandbox"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
)

// Each server in this file breaks one assumption, and most of them still answer "done".

// sent is the body of a write.
type sent struct {
	ID      string    `json:"_id"`
	Token   string    `json:"token"`
	Expires time.Time `json:"expirationDate"`
	Data    []sent    `json:"data"`
}

func parse(body string) (s sent) {
	_ = json.Unmarshal([]byte(body), &s)
	return s
}

// answerIf gives this answer in the server's place, if the condition holds.
func answerIf(condition bool, w http.ResponseWriter, status int, body string) bool {
	if condition {
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}
	return condition
}

const (
	done    = `{"RC":0,"result":{"count":1}}`
	refusal = `{"RC":400,"RM":"No"}`
)

func isCreate(r *http.Request) bool {
	return r.Method == http.MethodPost && r.URL.Path == "/admin/clients"
}

func dropsCreatedToken(s *sandbox.Server, w http.ResponseWriter, r *http.Request, body string) bool {
	id := parse(body).ID
	_, exists := s.Users()[id]
	if !isCreate(r) || exists {
		return false
	}
	s.ServeHTTP(w, r)
	s.Put(id, sandbox.User{Description: probeDescription})
	return true
}

func batchEndsTokens(s *sandbox.Server, _ http.ResponseWriter, _ *http.Request, body string) bool {
	for _, profile := range parse(body).Data {
		s.Put(profile.ID, sandbox.User{Description: s.Users()[profile.ID].Description})
	}
	return false
}

func answersBatchOfAbsentUser(status int, answer string) proxy {
	return func(s *sandbox.Server, w http.ResponseWriter, _ *http.Request, body string) bool {
		isAbsent := func(profile sent) bool {
			_, exists := s.Users()[profile.ID]
			return !exists
		}
		return answerIf(slices.ContainsFunc(parse(body).Data, isAbsent), w, status, answer)
	}
}

func answersRevokedToken(status int, answer string) proxy {
	var revoked []string
	return func(s *sandbox.Server, w http.ResponseWriter, r *http.Request, body string) bool {
		if r.Method == http.MethodDelete {
			revoked = append(revoked, s.Tokens(plainID)...)
		}
		return answerIf(slices.Contains(revoked, parse(body).Token), w, status, answer)
	}
}

// answersNewExpiry steps in when the plain user's token is set again, with an expiry that matches.
func answersNewExpiry(matches func(sent, held time.Time) bool, status int, answer string) proxy {
	return func(s *sandbox.Server, w http.ResponseWriter, _ *http.Request, body string) bool {
		held, write := s.Users()[plainID], parse(body)
		return answerIf(write.Token != "" && write.Token == held.Token && matches(write.Expires, held.Expires), w, status, answer)
	}
}

func ignoresTokenCall(pathPart string) proxy {
	return func(_ *sandbox.Server, w http.ResponseWriter, r *http.Request, _ string) bool {
		return answerIf(r.Method == http.MethodPut && strings.Contains(r.URL.Path, pathPart), w, http.StatusOK, done)
	}
}

// asksAnotherService stores tokens, but leaves logins to a service that knows none of them.
func asksAnotherService(_ *sandbox.Server, _ http.ResponseWriter, r *http.Request, _ string) bool {
	r.Header.Set("IM-Authorization", "unknown")
	return false
}

func TestEachBrokenAssumptionFailsItsOwnCheck(t *testing.T) {
	for _, dialect := range sandbox.Dialects {
		for name, c := range map[string]struct {
			front proxy
			want  string
		}{
			"created token is dropped":   {dropsCreatedToken, "Created token: .*does not log in.*--repair"},
			"batch ends tokens":          {batchEndsTokens, "Batch: tokens: .*ends a user's token.*--update-profile never"},
			"batch skips absent user":    {answersBatchOfAbsentUser(200, done), "Batch: new user: .*does not create.*give every row a token"},
			"batch counts no user":       {answersBatchOfAbsentUser(200, `{"RC":0,"result":{"count":0}}`), "Batch: new user: .*0 of 1.*give every row a token"},
			"batch refuses absent user":  {answersBatchOfAbsentUser(400, refusal), "Batch: new user: .*refuses.*give every row a token"},
			"batch user cannot log in":   {ignoresTokenCall("odd"), "Id with .*does not log in.*batch call created"},
			"revoked token stays dead":   {answersRevokedToken(200, done), "Restored token: .*does not log in.*do not use --repair"},
			"revoked token is refused":   {answersRevokedToken(400, refusal), "Restored token: .*cannot be set again.*do not use --repair"},
			"later expiry is ignored":    {answersNewExpiry(time.Time.After, 200, done), "New expiry: .*stays expired.*a new token"},
			"earlier expiry is ignored":  {answersNewExpiry(time.Time.Before, 200, done), "New expiry: .*still logs in.*a new token"},
			"later expiry is refused":    {answersNewExpiry(time.Time.After, 400, refusal), "New expiry: .*is refused.*a new token"},
			"token call does nothing":    {ignoresTokenCall(""), "Login: .*from the token call.*--on-conflict skip"},
			"another service has logins": {asksAnotherService, "Login: .*IMKIT_CLIENT_KEY.*your own service.*--map token=-"},
		} {
			t.Run(string(dialect)+"/"+name, func(t *testing.T) {
				t.Parallel()
				s := newSite(t, dialect, c.front)
				r := s.examine(t.Context(), t)
				flags := flagsFor(dialect)
				if strings.HasPrefix(c.want, "Login") {
					flags = ""
				}
				r.expect(t, false, flags, "FAILED "+c.want, "ok Clean-up")
				kit.Equal(t, "failed checks", strings.Count(strings.Join(r.lines, ""), "FAILED"), 1)
				kit.Equal(t, "tokens left", s.liveProbeTokens(), 0)
			})
		}
	}
}

func TestRevokeIsStillProvedAfterABatchEndedTheToken(t *testing.T) {
	s := newSite(t, sandbox.Upsert, func(s *sandbox.Server, w http.ResponseWriter, r *http.Request, body string) bool {
		return batchEndsTokens(s, w, r, body) || pretendsToRevoke(s, w, r, body)
	})
	s.examine(t.Context(), t).expect(t, false, "", "FAILED Batch: tokens", "FAILED Revoked token")
}

func TestOnlyANewProbeSetAddsUsers(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		s := newSite(t, dialect, nil)
		expect := func(users, untried int, patterns ...string) {
			t.Helper()
			r := s.examine(t.Context(), t)
			r.expect(t, true, flagsFor(dialect), patterns...)
			kit.Equal(t, "users", len(s.Users()), users)
			kit.Equal(t, "checks not tried", r.Untried, untried)
		}
		expect(3, 0, "ok Created token", "ok Batch: new user")
		expect(3, 2, "not tried Created token.*--probe-set 2", "not tried Batch: new user.*--probe-set 2")
		s.cfg.ProbeSet = 2
		expect(5, 0, "ok Created token", "ok Batch: new user")
	})
}

func TestBatchThatCreatesNobodyFailsEveryTime(t *testing.T) {
	s := newSite(t, sandbox.Upsert, answersBatchOfAbsentUser(200, done))
	for range 2 {
		s.examine(t.Context(), t).expect(t, false, "", "FAILED Batch: new user")
	}
}

// showsOnlyEmail keeps the e-mail address where the sandbox keeps a description, and lists it by its own name.
func showsOnlyEmail(s *sandbox.Server, w http.ResponseWriter, r *http.Request, body string) bool {
	r.Body = io.NopCloser(strings.NewReader(strings.NewReplacer(`"description"`, `"unused"`, `"email"`, `"description"`).Replace(body)))
	reply := httptest.NewRecorder()
	s.ServeHTTP(reply, r)
	return answerIf(true, w, reply.Code, strings.ReplaceAll(reply.Body.String(), `"description"`, `"email"`))
}

func TestTheProfileBatchIsTriedWhereALookUpShowsOnlyTheEmail(t *testing.T) {
	for dialect, want := range map[sandbox.Dialect]string{sandbox.Conflict: "warning Profile batch: it erases", sandbox.Upsert: "ok Profile batch"} {
		newSite(t, dialect, showsOnlyEmail).examine(t.Context(), t).expect(t, true, "", want)
	}
}
