package columns_test

import (
	"testing"

	"github.com/imkit-import/imkit-import/internal/field"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
	"github.com/imkit-import/imkit-import/source/internal/columns"
)

func TestMapPrefersTheFlagThenTheFieldsOwnName(t *testing.T) {
	header := []string{"id", "Access-Token", "_ID", "name", "姓名"}
	m, err := columns.Map(header, field.Texts{field.Nickname: "#5"}, func() bool { return true })
	kit.Must(t, err)
	for f, want := range map[field.Field]int{field.ID: 2, field.Token: 1, field.Nickname: 4, field.Avatar: -1} {
		kit.Equal(t, f.String(), m.Index[f], want)
	}
}

func TestPrintableHidesWhatMayBeAToken(t *testing.T) {
	for name, want := range map[string]string{
		" billing_address_line_2 ": "billing_address_line_2", "a\x1bb": "a\ufffdb", "secret-4f9c2b7e1d08": "(hidden: may be a token)",
	} {
		kit.Equal(t, "name", columns.Printable(name), want)
	}
}
