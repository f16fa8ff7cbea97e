package rules

import (
	"encoding/base64"
	"testing"
	"time"

	"github.com/imkit-import/imkit-import/source/internal/survey"
)

func TestClaimsAreReadByTheirExactKeys(t *testing.T) {
	expires := time.Date(2031, 6, 30, 12, 0, 0, 0, time.UTC)
	type users = survey.UserClaims
	encode := base64.RawURLEncoding.EncodeToString
	for payload, want := range map[string]jwtClaims{
		`{"sub":"u1","exp":1940587200}`:         {users{"u1"}, true, expires},
		`{"sub":42,"exp":"1940587200"}`:         {users{"42"}, true, expires},
		`{"SUB":"u1","Exp":1940587200}`:         {},
		`{"sub":"u1","Sub":"u2"}`:               {users: users{"u1"}},
		`{"sub":"u1","sub":"u2"}`:               {users: users{"u2"}},
		`{"act":{"sub":"u2"},"exp":1940587200}`: {hasExpiry: true, expires: expires},
		`{"user_id":7,"id":"u1"}`:               {users: users{"", "u1", "7"}},
		`{"sub":null,"id":{"n":1},"exp":0}`:     {hasExpiry: true},
		"{\"name\":\"\xff\",\"sub\":\"u1\"}":    {users: users{"u1"}},
		"{\"sub\":\"u1\"}\x00":                  {users: users{"u1"}},
		`{"sub":"u1","exp":`:                    {},
		`["sub","u1"]`:                          {},
	} {
		token := encode([]byte(`{"alg":"none"}`)) + "." + encode([]byte(payload)) + "."
		if got := claimsOf(token); got != want {
			t.Errorf("%q: got %+v, want %+v", payload, got, want)
		}
	}
}
