package rules

import (
	"encoding/base64"
	"testing"
	"time"
)

func TestClaimsAreReadByTheirExactKeys(t *testing.T) {
	expires := time.Date(2031, 6, 30, 12, 0, 0, 0, time.UTC)
	encode := base64.RawURLEncoding.EncodeToString
	for payload, want := range map[string]jwtClaims{
		`{"sub":"u1","exp":1940587200}`:         {"u1", expires},
		`{"sub":42,"exp":"1940587200"}`:         {"42", expires},
		`{"SUB":"u1","Exp":1940587200}`:         {},
		`{"sub":"u1","Sub":"u2"}`:               {subject: "u1"},
		`{"sub":"u1","sub":"u2"}`:               {subject: "u2"},
		`{"act":{"sub":"u2"},"exp":1940587200}`: {expires: expires},
		"{\"name\":\"\xff\",\"sub\":\"u1\"}":    {subject: "u1"},
		"{\"sub\":\"u1\"}\x00":                  {subject: "u1"},
		`{"sub":"u1","exp":`:                    {},
		`["sub","u1"]`:                          {},
	} {
		token := encode([]byte(`{"alg":"none"}`)) + "." + encode([]byte(payload)) + "."
		if got := claimsOf(token); got != want {
			t.Errorf("%q: got %+v, want %+v", payload, got, want)
		}
	}
}
