package rules

import (
	"strings"
	"testing"
	"time"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/record"
	"github.com/imkit-import/imkit-import/source/internal/survey"
)

func TestTheFirstFaultWinsAndWarningsAddUp(t *testing.T) {
	const token, date = "secret-4f9c2b7e1d08", "2131-06-30T12:00:00Z"
	for _, c := range []struct {
		id, nickname, token, date string
		code                      problem.Code
		warnings                  string
	}{
		{"u1", "Bo", token, date, "", ""},
		{"", token, token, "never", problem.MixedColumns, ""},
		{"", "Bo", "", "never", problem.MissingID, ""},
		{"u1", "Bo", "", "never", problem.MissingToken, ""},
		{"u1", "Bo", token, "never", problem.BadExpiry, ""},
		{"u1", "???", "a b", "2020-01-01", "", "TOKEN_EXPIRED ASSUMED_UTC WEAK_TOKEN ODD_TOKEN GARBLED_NICKNAME"},
	} {
		values := record.Values{Field: field.Texts{field.ID: c.id, field.Nickname: c.nickname, field.Token: c.token, field.Expiry: c.date}}
		var got Verdict
		NewChecker(Options{Now: time.Now()}, &survey.Survey{}).Judge(&values, &got)
		if got.Code != c.code || strings.Join(got.Warnings, " ") != c.warnings {
			t.Errorf("%+v: got %s and %q", c, got.Code, got.Warnings)
		}
	}
}
