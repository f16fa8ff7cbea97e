package imkit

import (
	"fmt"
	"io"
	"net/http"
	"regexp"
	"testing"
	"time"

	"github.com/imkit-import/imkit-import/internal/field"
)

var randomPart = regexp.MustCompile(`-[A-Z2-7]{26}`)

func TestRequestBytes(t *testing.T) {
	sent := make(chan string, 1)
	client := loopbackClient(t, func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		sent <- r.URL.RawQuery + string(body)
		result := `{"count":2}`
		if r.Method == http.MethodGet {
			result = `{"totalCount":0}`
		}
		_, _ = io.WriteString(w, `{"RC":0,"result":`+result+`}`)
	})
	expect := func(err error, want string) {
		t.Helper()
		if got := randomPart.ReplaceAllString(<-sent, "-X"); err != nil || got != want {
			t.Errorf("got %s and %v, want %s", got, err, want)
		}
	}
	john := User{
		Profile: field.Profile{ID: "user002", Nickname: "John", AvatarURL: "https://example.com/avatar.jpg"},
		Token:   "my-custom-token-xyz",
		Expires: time.Date(2025, 6, 30, 20, 0, 0, 0, time.FixedZone("", 8*60*60)),
	}
	expect(errorOf(client.Create(t.Context(), john, time.Time{})),
		`{"_id":"user002","nickname":"John","avatarUrl":"https://example.com/avatar.jpg",`+
			`"issueAccessToken":false,"token":"my-custom-token-xyz","expirationDate":"2025-06-30T12:00:00Z"}`)

	john.Expires = john.Expires.Add(250 * time.Millisecond)
	_, _, err := client.SetToken(t.Context(), john)
	expect(err, `{"token":"my-custom-token-xyz","expirationDate":"2025-06-30T12:00:00.250Z"}`)

	expect(errorOf(client.SetProfiles(t.Context(), []field.Profile{{ID: "a"}, {ID: "b", Nickname: `<"陳"&>`}}, nil, time.Time{})),
		`{"data":[{"_id":"a"},{"_id":"b","nickname":"<\"陳\"&>"}]}`)
	expect(errorOf(client.Lookup(t.Context(), []string{"a b", "+"})),
		`q=%7B%22_id%22%3A%7B%22%24in%22%3A%5B%22a%20b%22%2C%22%2B%22%2C%22imkit-import-X%22%5D%7D%7D&limit=100`)
}

func TestOddRepliesAreRead(t *testing.T) {
	for body, want := range map[string]string{
		`{"_id":"u1","error":false}`:                           "ok after 1",
		`{"_id":"u1","error":{ }}`:                             "ok after 1",
		`{"_id":"u1","error":{"why":1}}`:                       "REFUSED after 1",
		`{"_id":"u1","Error":"NO","rc":1,"_ID":"u2"}`:          "ok after 1",
		`{"nickname":{"a":1},"data":7,"token":[1],"_id":"u1"}`: "ok after 1",
		`{"RC":"0","result":{"data":[null,"x"]}}`:              "BAD_REPLY, uncertain after 1",
		`{"RC":"0","result":{}}`:                               "ok after 1",
		`{"RC":0,"result":null}`:                               "ok after 1",
		`{"RC":0,"result":{"_id":1}}`:                          "BAD_REPLY, uncertain after 1",
		`{"RC":0,"result":{"success":false}}`:                  "REFUSED after 1",
		`{"result":{"success":true},"success":false}`:          "REFUSED after 1",
		`{"_id":"u1"} {}`:                                      "SERVER_ERROR, uncertain after 5",
		`[{"_id":"u1"}]`:                                       "SERVER_ERROR, uncertain after 5",
	} {
		client := loopbackClient(t, answering(200, body))
		if _, err := client.Lookup(t.Context(), []string{"u1"}); err != nil {
			t.Fatal(err)
		}
		if got := verdictOf(client.Create(t.Context(), nthUser(1), time.Time{})); got != want {
			t.Errorf("%s: got %s, want %s", body, got, want)
		}
	}
}

func TestTokensAtEveryLevelOfAReplyAreSecrets(t *testing.T) {
	const body = `{"token":"one","result":{"token":"two"},"error":{"message":"not one two three","token":"three"}}`
	_, err := loopbackClient(t, replying(400, body)).Revoke(t.Context(), "u1")
	if fmt.Sprint(err) != "not [hidden] [hidden] [hidden]" {
		t.Errorf("got %v", err)
	}
}
