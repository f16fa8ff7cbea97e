package importer_test

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/imkit-import/imkit-import/importer"
	"github.com/imkit-import/imkit-import/internal/sandbox"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
)

// These tests are about what stands between us and the server.

func page(rw http.ResponseWriter, status int) bool {
	rw.WriteHeader(status)
	_, _ = io.WriteString(rw, "<html>"+http.StatusText(status)+"</html>")
	return true
}

func TestAGatewayThatRestartsIsWaitedFor(t *testing.T) {
	users := kit.Invent(150)
	file := changed(changed(without(kit.Invent(160), 0, 1), rotate, every(3, 150)[1:]...), rename, 7)
	for _, status := range []int{http.StatusNotFound, http.StatusForbidden, http.StatusUnauthorized, http.StatusFound} {
		// It goes away at the first request of a kind, whether or not that route has worked.
		for _, first := range []string{"DELETE", "PUT", "POST /admin/clients/list", "PUT /admin/clients/" + kit.ID(60)} {
			t.Run(fmt.Sprint(status, " ", first), func(t *testing.T) {
				t.Parallel()
				w := newNightly(t, sandbox.Conflict, users)
				w.opts = importer.WithBackoff(w.opts, 10*time.Millisecond)
				w.opts.RevokeMissing = true
				var backAt atomic.Int64
				w.intercept(func(rw http.ResponseWriter, r *http.Request, _ string) bool {
					if strings.HasPrefix(r.Method+" "+r.URL.Path, first) {
						backAt.CompareAndSwap(0, time.Now().Add(400*time.Millisecond).UnixNano())
					}
					return time.Now().UnixNano() < backAt.Load() && page(rw, status)
				})
				kit.Equal(t, "counts", w.must(kit.CSV(file)).Counts(), "10 created, 2 revoked, 98 unchanged, 50 updated")
				w.expectExactly(file)
			})
		}
	}
}

func TestAFirewallThatDislikesOneRowFailsThatRow(t *testing.T) {
	t.Parallel()
	for _, status := range []int{http.StatusForbidden, http.StatusNotFound, http.StatusUnauthorized} {
		w, users := newWorld(t, sandbox.Config{}), kit.Invent(30)
		w.opts.Concurrency = 1
		w.answer(status, "<html>Blocked</html>", "POST", kit.ID(20))
		w.must(kit.CSV(users)).expect(t, kit.ID(20), "failed REFUSED")
		kit.SameUsers(t, w.Users(), without(users, 20))
	}
}

func TestNoMoreTokensAreEndedWhileNoneCanBeSet(t *testing.T) {
	users := kit.Invent(150)
	file := changed(users, rotate, every(1, 150)...)
	for name, refuse := range map[string]func(http.ResponseWriter){
		"a firewall's page": func(rw http.ResponseWriter) { page(rw, http.StatusForbidden) },
		"a 502":             func(rw http.ResponseWriter) { page(rw, http.StatusBadGateway) },
		"the API's refusal": func(rw http.ResponseWriter) { http.Error(rw, `{"error":"READ_ONLY"}`, http.StatusBadRequest) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w := newNightly(t, sandbox.Bind, users)
			w.opts.EndOldTokens, w.opts.Concurrency, w.opts.GiveUpAfter = true, 4, 200*time.Millisecond
			var puts atomic.Int64
			w.intercept(func(rw http.ResponseWriter, r *http.Request, _ string) bool {
				if r.Method != http.MethodPut || puts.Add(1) <= 10 {
					return false
				}
				refuse(rw)
				return true
			})
			o := w.run(kit.CSV(file))
			atMost(t, "users without a token", w.countWithoutToken(users), 4+10)
			kit.Equal(t, "users who are told so", strings.Count(fmt.Sprint(o.Results), "LEFT_WITHOUT_TOKEN"), w.countWithoutToken(users))

			w.intercept(nil)
			w.must(kit.CSV(file))
			w.expectExactly(file)
		})
	}
}

func TestTokensAreEndedAgainOnceOneCanBeSet(t *testing.T) {
	t.Parallel()
	users := kit.Invent(60)
	file := changed(users, rotate, every(1, 60)...)
	w := newNightly(t, sandbox.Bind, users)
	w.opts.EndOldTokens, w.opts.Concurrency = true, 1
	w.answer(http.StatusBadRequest, `{"error":"INVALID_REQUEST"}`, "PUT", "u0001")
	kit.Equal(t, "counts", w.must(kit.CSV(file)).Counts(), "10 failed, 50 updated")
	w.expectExactly(without(file, every(1, 20)[10:]...))
}

func TestAListConfirmsNoWrite(t *testing.T) {
	t.Parallel()
	users := kit.Invent(20)
	w := newNightly(t, sandbox.Conflict, users)
	w.opts.RevokeMissing = true
	w.intercept(func(rw http.ResponseWriter, r *http.Request, _ string) bool {
		if r.Method != http.MethodGet {
			_, _ = io.WriteString(rw, `{"RC":0,"RM":"OK","result":{"totalCount":0,"data":[]}}`)
		}
		return r.Method != http.MethodGet
	})
	file := changed(changed(without(kit.Invent(21), 0), rotate, 1), rename, 2)
	kit.Equal(t, "counts", w.must(kit.CSV(file)).Counts(), "4 failed, 17 unchanged")
	w.intercept(nil)
	w.must(kit.CSV(file))
	w.expectExactly(changed(file, revoke, 0))
}

func TestLookUpsAreNotServedFromACache(t *testing.T) {
	t.Parallel()
	w, users := newWorld(t, sandbox.Config{Dialect: sandbox.Upsert}), kit.Invent(1)
	var cache sync.Map
	w.intercept(func(rw http.ResponseWriter, r *http.Request, _ string) bool {
		if r.Method != http.MethodGet || strings.Contains(r.Header.Get("Cache-Control"), "no-cache") {
			return false
		}
		fresh := httptest.NewRecorder()
		w.Server.ServeHTTP(fresh, r)
		body, _ := cache.LoadOrStore(r.RequestURI, fresh.Body.String())
		_, _ = fmt.Fprint(rw, body)
		return true
	})
	w.plan(kit.CSV(users)).expect(t, kit.ID(0), "would_create")
	w.putAll(changed(users, rotate, 0))
	w.must(kit.CSV(users)).expect(t, kit.ID(0), "skipped")
	kit.SameUsers(t, w.Users(), changed(users, rotate, 0))
}

func TestOldTokensEndAlthoughALookUpMissesTheUser(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		users := kit.Invent(2)
		w := newNightly(t, dialect, users)
		w.allow("MISSING_TOKEN")
		w.opts.EndOldTokens, w.opts.RevokeMissing = true, true
		w.answer(http.StatusOK, `{"RC":0,"result":{"totalCount":0,"data":[]}}`, "GET")
		file := changed(changed(users, rotate, 0), revoke, 1)
		w.must(kit.CSV(file))
		w.expectExactly(file)
	})
}

func TestAnotherSpellingOfAnIDFailsThatRow(t *testing.T) {
	t.Parallel()
	users := kit.Invent(21)
	w := newNightly(t, sandbox.Upsert, without(users, 20))
	w.Put("team.lead", users[kit.ID(20)])
	w.intercept(func(_ http.ResponseWriter, r *http.Request, _ string) bool {
		r.URL.RawQuery = strings.ReplaceAll(r.URL.RawQuery, "Team.Lead", "team.lead")
		return false
	})
	file := changed(without(users, 20), rotate, 3)
	file["Team.Lead"] = sandbox.User{Token: "the-secret-of-the-lead", Expires: kit.Expires}
	o := w.must(kit.CSV(file))
	kit.Equal(t, "counts", o.Counts(), "1 failed, 19 unchanged, 1 updated")
	o.expect(t, "Team.Lead", `failed LOOKUP_FAILED: the row was not sent, as the look-up failed with BAD_REPLY: the server lists "team.lead" when it is asked for "Team.Lead"`)
	kit.Equal(t, "the other user", w.Users()["team.lead"], users[kit.ID(20)])
}

func TestAReservedIDFailsWithWhatTheServerAnswered(t *testing.T) {
	t.Parallel()
	w := newNightly(t, sandbox.Conflict, kit.Users{})
	w.answer(http.StatusConflict, `{"error":"USER_EXISTS","message":"The id is taken"}`, "POST")
	w.must(kit.CSV(kit.Invent(1))).expect(t, kit.ID(0),
		"failed USER_EXISTS: the server will not create the user (The id is taken), and the token call does not find it (No user has this id)")
}

func TestUsersWhoHaveVanishedAreCounted(t *testing.T) {
	kit.EachDialect(t, func(t *testing.T, dialect sandbox.Dialect) {
		w, users := newNightly(t, dialect, kit.Invent(5)), kit.Invent(6)
		w.Delete(kit.ID(0))
		w.Delete(kit.ID(1))
		kit.Equal(t, "in a plan", w.plan(kit.CSV(users)).Vanished, 2)
		kit.Equal(t, "in the run", w.must(kit.CSV(users)).Vanished, 2)
		kit.Equal(t, "the night after", w.must(kit.CSV(users)).Vanished, 0)
		kit.SameUsers(t, w.Users(), users)
	})
}

func TestEachRunVerifiesOtherUsers(t *testing.T) {
	t.Parallel()
	users := kit.Invent(40)
	w := newNightly(t, sandbox.Conflict, users)
	w.opts.Verify = 10
	var tried sync.Map
	w.intercept(func(_ http.ResponseWriter, r *http.Request, _ string) bool {
		tried.Store(r.Header.Get("IM-Authorization"), true)
		return false
	})
	for range 4 {
		kit.Equal(t, "verified", w.must(kit.CSV(users)).Verified, 10)
	}
	for id, user := range users {
		_, wasTried := tried.Load(user.Token)
		kit.Equal(t, id+" was tried", wasTried, true)
	}
}
