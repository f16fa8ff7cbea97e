package sandbox

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"
)

// exchange is a request, and its reply in the conflict and the upsert dialect.
type exchange struct {
	request, body    string
	conflict, upsert string
}

func play(t *testing.T, cfg Config, key string, exchanges []exchange) {
	for _, cfg.Dialect = range []Dialect{Conflict, Upsert} {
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
		{create, `{"_id":"b","token":"t3",` + until + `}`, "400", ""},
		{create, `{"_id":"b","token":"t3","issueAccessToken":false,"expirationDate":"2131-06-30"}`, "400", ""},
		{"POST /admin/clients/list", `{"data":[{"_id":"a","avatarUrl":"x"},{"_id":"b"}]}`, ok + `{"count":2}}`, ""},
		{"POST /admin/clients/list", `{"data":[` + strings.Repeat(`{"_id":"c"},`, 100) + `{"_id":"c"}]}`, "400", ""},
		{"GET /admin/clients?limit=1&skip=1", "", ok + `{"totalCount":2,"data":[{"_id":"a","avatarUrl":"x"}]}}`, ok + `{"totalCount":2,"data":[{"_id":"a","nickname":"A","avatarUrl":"x"}]}}`},
		{`GET /admin/clients?q={"_id":{"$in":["b","z"]}}`, "", ok + `{"totalCount":1,"data":[{"_id":"b"}]}}`, ""},
		{`GET /admin/clients?q={`, "", "400", ""},
		{"DELETE /admin/clients/a/token", `{"token":"t1"}`, `404 {"error":"TOKEN_NOT_FOUND"`, "404"},
		{"DELETE /admin/clients/a/token", `{}`, `200 {"success":true`, ""},
		{"GET /me", "", "401", ""},
	})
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
