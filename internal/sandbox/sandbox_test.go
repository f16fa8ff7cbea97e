package sandbox

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"
)

// exchange is a request, and its reply in the conflict and the upsert dialect.
type exchange struct {
	request, body    string
	conflict, upsert string
}

// play uses the first reply for a dialect that cfg names.
func play(t *testing.T, cfg Config, key string, exchanges []exchange) {
	dialects := []Dialect{Conflict, Upsert}
	if cfg.Dialect != "" {
		dialects = []Dialect{cfg.Dialect}
	}
	for _, cfg.Dialect = range dialects {
		url, stop, err := Listen("127.0.0.1:0", New(cfg))
		if err != nil {
			t.Fatal(err)
		}
		for _, e := range exchanges {
			method, path, _ := strings.Cut(e.request, " ")
			req, _ := http.NewRequest(method, url+path, strings.NewReader(e.body))
			req.Header = http.Header{"Im-Api-Key": {key}, "Im-Client-Key": {ClientKey}, "Im-Authorization": {"t2"}, "Content-Type": {"application/json"}}
			resp, err := http.DefaultClient.Do(req)
			if err != nil {
				t.Fatal(err)
			}
			body, _ := io.ReadAll(resp.Body)
			_ = resp.Body.Close()
			want := e.conflict
			if cfg.Dialect == Upsert && e.upsert != "" {
				want = e.upsert
			}
			if got := fmt.Sprint(resp.StatusCode, " ", string(body)); !strings.HasPrefix(got, want) {
				t.Errorf("%s: %s %s\n got %swant %s", cfg.Dialect, e.request, e.body, got, want)
			}
		}
		stop()
	}
}

func TestDocumentedCalls(t *testing.T) {
	const (
		create = "POST /admin/clients"
		until  = `"expirationDate":"2131-06-30T12:00:00Z"`
		assign = `"issueAccessToken":false,` + until
		ok     = `200 {"RC":0,"RM":"OK","result":`
	)
	play(t, Config{}, APIKey, []exchange{
		{create, `{"_id":"a","nickname":"A","token":"t1",` + assign + `}`, `200 {"_id":"a","nickname":"A","issueAccessToken":false,"token":"t1"`, ok + `{"_id":"a","nickname":"A"}}`},
		{create, `{"_id":"a","token":"t2",` + assign + `}`, `409 {"error":"USER_EXISTS"`, ok + `{"_id":"a","nickname":"A"}}`},
		{"GET /me", "", `401 {"error":"INVALID_TOKEN"`, ok + `{"_id":"a"`},
		{"PUT /admin/clients/a/token", `{"token":"t2",` + until + `}`, `200 {"_id":"a","nickname":"A"`, ""},
		{"PUT /admin/clients/b/token", `{"token":"t3",` + until + `}`, `404 {"error":"CLIENT_NOT_FOUND"`, `404 {"RC":404,"RM":"Not Found","error":{"code":"CLIENT_NOT_FOUND"`},
		{create, `{"_id":"b","token":"t2",` + assign + `}`, `409 {"error":"TOKEN_CONFLICT"`, `409 {"RC":409`},
		{create, `{"_id":"b","token":"t3","issueAccessToken":false,"expirationDate":"2131-06-30"}`, "400", ""},
		{"POST /admin/clients/list", `{"data":[{"_id":"a","avatarUrl":"x"},{"_id":"b"}]}`, ok + `{"count":2}}`, ""},
		{"POST /admin/clients/list", `{"data":[` + strings.Repeat(`{"_id":"c"},`, 100) + `{"_id":"c"}]}`, "400", ""},
		{"GET /admin/clients?limit=1&skip=1", "", ok + `{"totalCount":2,"data":[{"_id":"a","avatarUrl":"x"}]}}`, ok + `{"totalCount":2,"data":[{"_id":"a","nickname":"A","avatarUrl":"x","lastLoginTimeMS":`},
		{`GET /admin/clients?q={"_id":{"$in":["b","z"]}}`, "", ok + `{"totalCount":1,"data":[{"_id":"b"}]}}`, ""},
		{`GET /admin/clients?q={`, "", "400", ""},
		{"DELETE /admin/clients/a/token", `{"token":"t1"}`, `404 {"error":"TOKEN_NOT_FOUND"`, "404"},
		{"DELETE /admin/clients/a/token", `{}`, `200 {"success":true`, ""},
		{"GET /me", "", "401", ""},
	})
}

func TestCreateWithFieldsLeftOut(t *testing.T) {
	const create = "POST /admin/clients"
	for _, dialect := range Dialects {
		accepted, loggedIn, loggedOut := `200 {"RC":0,"RM":"OK","result":{"_id":"a"`, "200", "401"
		if dialect == Conflict {
			accepted, loggedIn = "400", "401"
		}
		play(t, Config{Dialect: dialect}, APIKey, []exchange{
			{create, `{"nickname":"A"}`, "400", ""},
			{create, `{"_id":"a"}`, accepted, ""},
			{create, `{"_id":"a","issueAccessToken":false}`, accepted, ""},
			{create, `{"_id":"a","token":"t2","expirationDate":"2001-06-30T12:00:00Z"}`, accepted, ""},
			{"GET /me", "", loggedOut, ""},
			{create, `{"_id":"a","issueAccessToken":false,"token":"t2"}`, accepted, ""},
			{"GET /me", "", loggedIn, ""},
			{create, `{"_id":"a","nickname":"B"}`, accepted, ""},
			{"GET /me/", "", loggedIn, ""},
			{create, `{"_id":"a","issueAccessToken":true}`, accepted, ""},
		})
	}
}

func TestIssuedTokenLogsIn(t *testing.T) {
	for _, dialect := range []Dialect{Upsert, Bind} {
		s, w := New(Config{Dialect: dialect}), httptest.NewRecorder()
		r := httptest.NewRequest(http.MethodPost, "/admin/clients", strings.NewReader(`{"_id":"a","issueAccessToken":true}`))
		r.Header = http.Header{"Im-Api-Key": {APIKey}, "Content-Type": {"application/json"}}
		s.ServeHTTP(w, r)
		var reply wrappedReply[userReply]
		if err := json.Unmarshal(w.Body.Bytes(), &reply); err != nil || s.LogsInAs(reply.Result.Token) != "a" {
			t.Errorf("%s: no token in %s logs in (%v)", dialect, w.Body, err)
		}
	}
}

func TestBindDialect(t *testing.T) {
	const (
		create = "POST /admin/clients"
		until  = `"expirationDate":"2131-06-30T12:00:00.000Z"`
		ok     = `200 {"RC":0,"RM":"OK","result":`
		bare   = `401 {"RC":401,"RM":"Unauthorized"}`
	)
	play(t, Config{Dialect: Bind, AppID: "shop"}, APIKey, []exchange{
		{create, `{"_id":"a","nickname":"A"}`, ok + `{"_id":"a","nickname":"A","appID":"shop"}}`, ""},
		{"GET /me", "", bare, ""},
		{create, `{"_id":"a","token":"t2",` + until + `}`, ok + `{"_id":"a","nickname":"A"`, ""},
		{"PUT /admin/clients/a/token/", `{"token":"t3",` + until + `}`, ok + `{"token":"t3","client":"a",` + until + `,"expirationDateMS":5096260800000}}`, ""},
		{create, `{"_id":"b","token":"t2",` + until + `}`, ok, ""},
		{"GET /me", "", ok + `{"_id":"a","nickname":"A","appID":"shop"}}`, ""},
		{"GET /admin/clients?limit=1", "", ok + `{"totalCount":2,"data":[{"_id":"b"}]}}`, ""},
		{"PUT /admin/clients/c/token", `{"token":"t4",` + until + `}`, `400 {"RC":400,"RM":"No user has this id"}`, ""},
		{"DELETE /admin/clients/c/token", `{}`, `400 {"RC":400,"RM":"No user has this id"}`, ""},
		{"DELETE /admin/clients/a/token/", `{"token":"t2"}`, ok + `{"data":[{"token":"t2",` + until, ""},
		{"GET /me", "", ok + `{"_id":"b"`, ""},
		{"DELETE /admin/clients/a/token", `{}`, ok + `{"data":[{"token":"t3"`, ""},
		{"DELETE /admin/clients/a/token", `{}`, ok + `{"data":[]}}`, ""},
	})
	play(t, Config{Dialect: Bind, APIKey: "another"}, APIKey, []exchange{{"GET /admin/clients", "", bare, ""}})
	play(t, Config{Dialect: Bind, ListsAppID: true}, APIKey, []exchange{
		{create, `{"_id":"a"}`, ok, ""},
		{"GET /admin/clients", "", ok + `{"totalCount":1,"data":[{"_id":"a","appID":"sandbox"}]}}`, ""},
	})
}

func TestWhoHoldsAToken(t *testing.T) {
	s, later := New(Config{Dialect: Bind}), time.Now().Add(time.Hour)
	expect := func(want string) {
		t.Helper()
		if got := fmt.Sprintf("%v %s %q", s.Tokens("a"), s.Users()["a"].Token, s.LogsInAs("t1")); got != want {
			t.Errorf("a's tokens, the newest, and who t1 logs in as:\n got %s\nwant %s", got, want)
		}
	}
	bind := func(id, token, until string) {
		_, _ = s.storeWithToken(id, User{}, userRequest{Token: token, ExpirationDate: until + "-01-01T00:00:00Z"})
	}
	bind("a", "t1", "2131")
	bind("b", "t1", "2131")
	bind("a", "t2", "2131")
	expect(`[t1 t2] t2 "a"`)
	bind("a", "t1", "2001")
	expect(`[t2 t1] t1 "b"`)
	bind("a", "t1", "2131")
	expect(`[t2 t1] t1 "a"`)
	s.Put("a", User{Token: "t3", Expires: later})
	expect(`[t3] t3 "b"`)
	s.Delete("b")
	expect(`[t3] t3 ""`)
}

func TestKeyAndLimit(t *testing.T) {
	play(t, Config{Limit: 1, Window: time.Minute}, "wrong", []exchange{
		{"GET /admin/clients", "", `401 {"error":"UNAUTHORIZED"`, `401 {"RC":401,"RM":"Unauthorized","error":{"code":"INVALID_API_KEY"`},
		{"GET /admin/clients", "", `429 {"error":"RATE_LIMIT_EXCEEDED","message":"Too many requests","retryAfter":60}`, ""},
	})
}

func TestListensOnLoopbackOnly(t *testing.T) {
	for _, address := range []string{"0.0.0.0:0", "[::]:0"} {
		if _, stop, err := Listen(address, New(Config{})); err == nil {
			stop()
			t.Errorf("listened on %s", address)
		}
	}
}
