package importer_test

import (
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/imkit-import/imkit-import/importer"
	"github.com/imkit-import/imkit-import/internal/sandbox"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
)

var missingRoutes = map[int]string{404: "<html>Not Found</html>", 405: ""}

// byEmail gives the users ids such as u00001@example.com.
func byEmail(users kit.Users) kit.Users {
	renamed := kit.Users{}
	for id, u := range users {
		renamed[id+"@example.com"] = u
	}
	return renamed
}

func TestOnlyOneUserLosesOldTokensBeforeANewOneIsSet(t *testing.T) {
	t.Parallel()
	users := kit.Invent(100)
	w := newNightly(t, sandbox.Conflict, users)
	w.opts.EndOldTokens = true
	w.answer(404, missingRoutes[404], "PUT")
	o := w.run(kit.CSV(changed(users, rotate, every(1, 100)...)))
	kit.Says(t, o.err, "does not serve PUT")
	kit.Equal(t, "counts", o.Counts(), "1 failed, 99 not_attempted")
}

func TestAMissingRouteStopsTheRunEarly(t *testing.T) {
	t.Parallel()
	users := kit.Invent(400)
	for status, page := range missingRoutes {
		for route, file := range map[string]kit.Users{
			"PUT /admin/clients/{id}/token":    changed(users, rotate, every(1, 400)...),
			"DELETE /admin/clients/{id}/token": without(users, every(1, 399)...),
			"POST /admin/clients/list":         changed(users, rename, every(1, 400)...),
		} {
			w := newNightly(t, sandbox.Conflict, byEmail(users))
			w.opts.RevokeMissing, w.opts.MaxRevoke, w.opts.Concurrency = true, "100%", 2
			w.answer(status, page, strings.TrimSuffix(route, "{id}/token"))
			o := w.run(kit.CSV(byEmail(file)))
			kit.Says(t, o.err, "does not serve "+route)
			atMost(t, "requests without "+route, o.Requests, 16)
			kit.SameUsers(t, w.Users(), byEmail(users))
		}
	}
}

func TestWithoutTheTokenRouteAServerThatUpsertsIsStillUpdated(t *testing.T) {
	t.Parallel()
	for _, dialect := range []sandbox.Dialect{sandbox.Upsert, sandbox.Bind} {
		for status, page := range missingRoutes {
			users := kit.Invent(100)
			w := newNightly(t, dialect, users)
			w.opts.Concurrency = 2
			w.answer(status, page, "PUT")
			users = changed(changed(users, rotate, every(1, 100)...), rename, 7)
			o := w.must(kit.CSV(users))
			kit.Equal(t, "counts", o.Counts(), "100 updated")
			kit.Equal(t, "what was written", o.of(kit.ID(7)), "updated: token, nickname")
			atMost(t, "requests", o.Requests, 106)
			kit.SameUsers(t, w.Users(), users)
			kit.Equal(t, "writes the night after", w.must(kit.CSV(users)).writes, 0)
		}
	}
}

func TestAnIDThatAProxyManglesFailsAlone(t *testing.T) {
	t.Parallel()
	users := kit.Invent(3)
	users["a/b"], users["c/d"] = users[kit.ID(1)], users[kit.ID(2)]
	users = without(users, 1, 2)
	w := newNightly(t, sandbox.Conflict, users)
	w.opts.RevokeMissing = true
	w.answer(404, missingRoutes[404], "%2F", "/token")
	file := changed(users, rotate, 0)
	kit.Change(file, "a/b", rotate)
	o := w.must(kit.CSV(file, "a/b", kit.ID(0)))
	o.expect(t, "a/b", "failed USER_EXISTS")
	o.expect(t, "c/d", "failed REFUSED")
	kit.SameUsers(t, w.Users(), changed(users, rotate, 0))
}

func TestAUserWhoIsGoneIsRevokedOrMadeAgainWithoutACode(t *testing.T) {
	t.Parallel()
	for _, status := range []int{200, 400, 404} {
		users := kit.Invent(2)
		w := newNightly(t, sandbox.Bind, users)
		w.opts.RevokeMissing = true
		w.intercept(func(rw http.ResponseWriter, r *http.Request, _ string) bool {
			if !strings.HasSuffix(r.URL.Path, "/token") {
				return false
			}
			w.Delete(strings.Split(r.URL.Path, "/")[3])
			rw.WriteHeader(status)
			_, _ = io.WriteString(rw, `{"RC":400,"RM":"no"}`)
			return true
		})
		users = changed(without(users, 0), rotate, 1)
		kit.Equal(t, "counts", w.must(kit.CSV(users)).Counts(), "1 created, 1 revoked")
		kit.Equal(t, "the night after", w.must(kit.CSV(users)).Counts(), "1 unchanged")
		kit.SameUsers(t, w.Users(), users)
	}
}

func TestAWrongClientKeyLeavesTheStateAlone(t *testing.T) {
	t.Parallel()
	for _, reply := range []string{``, `{"RC":401,"RM":"Unauthorized"}`, `{"error":"CLIENT_KEY_MISMATCH"}`} {
		w, users := newNightly(t, sandbox.Bind, kit.Users{}), kit.Invent(100)
		w.opts.Verify = importer.VerifyAll
		w.answer(401, reply, "/me")
		o := w.run(kit.CSV(users))
		kit.Says(t, o.err, "client key", "IMKIT_CLIENT_KEY")
		kit.Equal(t, "a failed row", strings.Contains(o.Counts(), "failed"), false)

		w.intercept(nil)
		kit.Equal(t, "writes in all", o.writes+w.must(kit.CSV(users)).writes, 100)
	}
}

func TestDeadTokensAreNotTakenForAWrongClientKey(t *testing.T) {
	t.Parallel()
	users := kit.Invent(50)
	w := newNightly(t, sandbox.Bind, users)
	w.putAll(changed(users, revoke, every(1, 20)...))
	w.opts.Verify = 1
	w.must(kit.CSV(users)).expect(t, kit.ID(0), "failed VERIFY_FAILED")
	w.must(kit.CSV(users)).expect(t, kit.ID(1), "failed VERIFY_FAILED")
	kit.SameUsers(t, w.Users(), changed(users, revoke, every(1, 20)[1:]...))
}
