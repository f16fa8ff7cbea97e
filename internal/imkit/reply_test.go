package imkit

import (
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/imkit-import/imkit-import/internal/sandbox"
)

// answering gives every write this reply, and every look-up an empty list.
func answering(status int, body string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodGet {
			_, _ = io.WriteString(w, `{"RC":0,"result":{"totalCount":0,"data":[]}}`)
			return
		}
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}
}

func verdictOf(receipt Receipt, err error) string {
	verdict := "ok"
	if failure, ok := errors.AsType[*Failure](err); ok {
		verdict = string(failure.Code)
	} else if err != nil {
		verdict = "fatal"
	}
	if receipt.Uncertain {
		verdict += ", uncertain"
	}
	return fmt.Sprint(verdict, " after ", receipt.Attempts)
}

func TestWhatCountsAsSuccess(t *testing.T) {
	for _, c := range []struct {
		status     int
		body, want string
	}{
		{200, `{"_id":"u1","nickname":null,"address":{"port":1},"error":null}`, "ok after 1"},
		{200, "\ufeff" + `{"RC":0,"RM":"OK","result":{"_id":"u1"}}`, "ok after 1"},
		{201, `{"RC":0,"result":true}`, "ok after 1"},
		{200, `{}`, "BAD_REPLY, uncertain after 1"},
		{200, `{"RC":0,"result":{"_id":"u2"}}`, "BAD_REPLY, uncertain after 1"},
		{200, `<html>OK</html>`, "SERVER_ERROR, uncertain after 5"},
		{200, ``, "SERVER_ERROR, uncertain after 5"},
		{200, `{"_id":"u1"`, "SERVER_ERROR, uncertain after 5"},
		{200, `{"RC":1,"RM":"No","result":{"_id":"u1"}}`, "REFUSED after 1"},
		{200, `{"success":false,"_id":"u1"}`, "REFUSED after 1"},
		{200, `{"RC":409,"error":{"code":"USER_EXISTS"}}`, "USER_EXISTS after 1"},
		{200, `{"RC":500,"error":{"code":"DB_DOWN"}}`, "DB_DOWN, uncertain after 5"},
		{200, `{"RC":401,"RM":"Unauthorized"}`, "fatal after 1"},
		{200, `{"error":"INVALID_API_KEY"}`, "fatal after 1"},
		{400, `{"error":"INVALID_TOKEN","message":"x"}`, "INVALID_TOKEN after 1"},
		{400, `{"error":"=cmd()"}`, "REFUSED after 1"},
		{409, `{"RC":409,"error":{"code":"TOKEN_CONFLICT"}}`, "TOKEN_CONFLICT after 1"},
		{409, `Conflict`, "REFUSED after 1"},
		{401, ``, "fatal after 1"},
		{403, `{"error":"INSUFFICIENT_PERMISSIONS"}`, "fatal after 1"},
		{403, `<html>Blocked by the firewall</html>`, "REFUSED after 1"},
		{404, `Cannot POST`, "fatal after 1"},
	} {
		t.Run(fmt.Sprint(c.status, " ", c.body), func(t *testing.T) {
			client := loopbackClient(t, answering(c.status, c.body))
			if _, err := client.Lookup(t.Context(), []string{"u1"}); err != nil {
				t.Fatal(err)
			}
			if got := verdictOf(client.Create(t.Context(), nthUser(1), time.Time{})); got != c.want {
				t.Errorf("got %s, want %s", got, c.want)
			}
		})
	}
}

func TestRevokingWhatIsGone(t *testing.T) {
	for body, want := range map[string]string{
		`{"error":"CLIENT_NOT_FOUND"}`: "ok after 1", `{"error":{"code":"TOKEN_NOT_FOUND"}}`: "ok after 1", `Cannot DELETE`: "REFUSED after 1",
	} {
		if got := verdictOf(loopbackClient(t, answering(404, body)).Revoke(t.Context(), "u1")); got != want {
			t.Errorf("%s: got %s, want %s", body, got, want)
		}
	}
}

func TestRedirectIsNotFollowed(t *testing.T) {
	for _, status := range []int{301, 302, 307, 308} {
		var followed atomic.Bool
		_, err := loopbackClient(t, func(w http.ResponseWriter, r *http.Request) {
			followed.Store(r.URL.Path == "/elsewhere")
			http.Redirect(w, r, "/elsewhere", status)
		}).Create(t.Context(), nthUser(1), time.Time{})
		if !isFatal(err) || !strings.Contains(err.Error(), "redirects") || followed.Load() {
			t.Errorf("%d: got %v; followed: %v", status, err, followed.Load())
		}
	}
}

func TestEndlessBodyIsCutOff(t *testing.T) {
	_, err := loopbackClient(t, func(w http.ResponseWriter, r *http.Request) {
		answering(200, `{"_id":"u1","x":"`)(w, r)
		for err := error(nil); err == nil && r.Method == http.MethodPost; {
			_, err = io.WriteString(w, strings.Repeat("x", 1<<16))
		}
	}).Create(t.Context(), nthUser(1), time.Time{})
	if err == nil || !strings.Contains(err.Error(), "larger than 4 MiB") {
		t.Errorf("got %v", err)
	}
}

func TestScrub(t *testing.T) {
	const token = "tok/en+Value=abcdef"
	s := secrets{sandbox.APIKey, "", token}
	for text, want := range map[string]string{
		"Invalid expirationDate format":                              "Invalid expirationDate format",
		"bad token '" + token + "', key=" + sandbox.APIKey:           "bad token '[hidden]', key=[hidden]",
		"got " + url.QueryEscape(token):                              "got [hidden]",
		"got " + base64.RawStdEncoding.EncodeToString([]byte(token)): "got [hidden]",
		"token " + token[:10] + "... refused":                        "token [hidden] refused",
		"token " + strings.ToUpper(token[9:]):                        "token [hidden]",
		"held with 9f8e7d6c5b4a39281706 by another":                  "held with [hidden] by another",
		"not {token: my-custom-token-xyz}: issueAccessToken":         "not {token: [hidden]}: issueAccessToken",
		"a\x1b[31m\r\nb":            "a [31m b",
		strings.Repeat("word ", 99): strings.Repeat("word ", 40) + "…",
	} {
		if got := s.scrub(text); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestParseBaseURL(t *testing.T) {
	for text, want := range map[string]string{
		"HTTPS://App.Example.com:443/chat/": "https://app.example.com/chat",
		"http://127.0.0.1:8780":             "http://127.0.0.1:8780",
		"http://[::1]:80/":                  "http://[::1]",
		"http://localhost":                  "http://localhost",
		"http://localhost.example.com":      "",
		"app.example.com":                   "",
		"https://user:secret@example.com":   "",
		"https://example.com?key=secret":    "",
	} {
		if got, err := ParseBaseURL(text, false); got != want || (err == nil) == (want == "") || strings.Contains(fmt.Sprint(err), "secret") {
			t.Errorf("%s: got %q and %v, want %q", text, got, err, want)
		}
	}
}
