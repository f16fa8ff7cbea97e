package imkit

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/internal/sandbox"
)

// replying gives every request this reply.
func replying(status int, body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}
}

func errorOf[T any](_ T, err error) error { return err }

func stopsWith(t *testing.T, err error, words ...string) {
	t.Helper()
	for _, word := range words {
		if text := fmt.Sprint(err, "\n", problem.Hint(err)); !isFatal(err) || !strings.Contains(text, word) {
			t.Errorf("want an error that stops the run and says %q, got: %s", word, text)
		}
	}
}

func TestEveryCallOnEveryDialect(t *testing.T) {
	for _, dialect := range sandbox.Dialects {
		server := sandbox.New(sandbox.Config{Dialect: dialect})
		client, u := loopbackClient(t, server.ServeHTTP), nthUser(1)
		expect := func(call string, err error, logsInAs string) {
			if got := server.LogsInAs(u.Token); err != nil || got != logsInAs {
				t.Errorf("%s: %s: got %v, and the token logs in as %q", dialect, call, err, got)
			}
		}
		u.Nickname = "One"
		expect("create", errorOf(client.Create(t.Context(), u, time.Time{})), u.ID)
		u.Token += "+"
		profile, _, err := client.SetToken(t.Context(), u)
		expect("set the token", err, u.ID)
		if dialect == sandbox.Bind && profile != (field.Profile{}) || dialect != sandbox.Bind && profile != u.Profile {
			t.Errorf("%s: the token call gave the profile %+v", dialect, profile)
		}
		expect("set the profile", errorOf(client.SetProfiles(t.Context(), []field.Profile{u.Profile}, nil, time.Time{})), u.ID)
		expect("log in", errorOf(client.Login(t.Context(), u)), u.ID)
		expect("revoke", errorOf(client.Revoke(t.Context(), u.ID)), "")
		expect("revoke again", errorOf(client.Revoke(t.Context(), u.ID)), "")
	}
}

func TestAppIDComesFromAdminReplies(t *testing.T) {
	for _, lists := range []bool{false, true} {
		server := sandbox.New(sandbox.Config{Dialect: sandbox.Bind, AppID: "shop", ListsAppID: lists})
		client, u := loopbackClient(t, server.ServeHTTP), nthUser(1)
		server.Put(u.ID, sandbox.User{Token: u.Token, Expires: u.Expires})
		expect := func(after string, err error, shown bool) {
			if got := client.AppID(); err != nil || got != map[bool]string{true: "shop"}[shown] {
				t.Errorf("after %s: got %q and %v", after, got, err)
			}
		}
		expect("a login", errorOf(client.Login(t.Context(), u)), false)
		expect("a look-up", errorOf(client.Lookup(t.Context(), []string{u.ID})), lists)
		expect("a create", errorOf(client.Create(t.Context(), u, time.Time{})), true)
		expect("a reply without one", errorOf(client.Revoke(t.Context(), u.ID)), true)
	}
}

func TestTokenReplyMustNameOurUser(t *testing.T) {
	for body, want := range map[string]string{
		`{"RC":0,"result":{"client":"u1"}}`:            "ok after 1",
		`{"RC":0,"result":{"client":"u2"}}`:            "BAD_REPLY, uncertain after 1",
		`{"RC":0,"result":{"_id":"u1","client":"u2"}}`: "BAD_REPLY, uncertain after 1",
	} {
		_, receipt, err := loopbackClient(t, replying(200, body)).SetToken(t.Context(), nthUser(1))
		if got := verdictOf(receipt, err); got != want {
			t.Errorf("%s: got %s, want %s", body, got, want)
		}
	}
}

func TestMissingRoute(t *testing.T) {
	for _, c := range []struct {
		status  int
		body    string
		noRoute bool
	}{
		{404, `<html>Cannot PUT /admin/clients/u1/token</html>`, true},
		{404, `{"RC":404,"RM":"Not Found"}`, true},
		{404, `{"message":"Route PUT:/a/token not found"}`, true},
		{405, `{"message":"No token calls"}`, true},
		{404, `{"error":"USER_NOT_FOUND"}`, false},
		{404, `{"RC":404,"RM":"Client not found"}`, false},
		{400, `{"RC":400,"RM":"No"}`, false},
	} {
		client, u := loopbackClient(t, replying(c.status, c.body)), nthUser(1)
		_, _, setErr := client.SetToken(t.Context(), u)
		for method, err := range map[string]error{"PUT": setErr, "DELETE": errorOf(client.Revoke(t.Context(), u.ID))} {
			if refusal, ok := Refusal(err); !ok || refusal.NoRoute != c.noRoute {
				t.Errorf("%s: %s: got %#v", c.body, method, err)
			} else {
				stopsWith(t, refusal.RouteError(), method+" /admin/clients/{id}/token", "--url")
			}
		}
		if c.noRoute {
			stopsWith(t, errorOf(client.Create(t.Context(), u, time.Time{})), "POST /admin/clients (")
			stopsWith(t, errorOf(client.SetProfiles(t.Context(), []field.Profile{u.Profile}, nil, time.Time{})), "POST /admin/clients/list")
			stopsWith(t, errorOf(client.Login(t.Context(), u)), "GET /me")
			stopsWith(t, errorOf(client.Lookup(t.Context(), []string{u.ID})), "GET /admin/clients", "--no-lookup")
		}
	}
}

func TestRefusedLogin(t *testing.T) {
	login := func(status int, body string) error {
		return errorOf(loopbackClient(t, replying(status, body)).Login(t.Context(), nthUser(1)))
	}
	stopsWith(t, login(401, `{"error":"CLIENT_KEY_MISMATCH"}`), "IMKIT_CLIENT_KEY")
	if refusal, ok := Refusal(login(401, `{"RC":401,"RM":"Unauthorized"}`)); !ok || refusal.Status != 401 || refusal.Code != problem.Refused {
		t.Errorf("a bare 401: got %#v", refusal)
	}
}

func TestForbiddenNamesTheAllowList(t *testing.T) {
	for _, body := range []string{`{"RC":403,"RM":"Forbidden"}`, `{"error":"IP_NOT_ALLOWED"}`, `<html>Forbidden</html>`} {
		client := loopbackClient(t, replying(403, body))
		stopsWith(t, errorOf(client.Lookup(t.Context(), []string{"u1"})), "IP allow-list")
		if _, err := client.Revoke(t.Context(), "u1"); !strings.Contains(fmt.Sprint(err, problem.Hint(err)), "IP allow-list") {
			t.Errorf("%s: got %v", body, err)
		}
	}
}

func TestTokensInAReplyAreSecrets(t *testing.T) {
	client := loopbackClient(t, replying(400, `{"RC":400,"RM":"could not end hunter","result":{"data":[{"token":"hunter"}]}}`))
	if _, err := client.Revoke(t.Context(), "u1"); fmt.Sprint(err) != "could not end [hidden]" {
		t.Errorf("got %v", err)
	}
}
