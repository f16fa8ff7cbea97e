package columns_test

import (
	"testing"

	kit "github.com/imkit-import/imkit-import/internal/testkit"
	"github.com/imkit-import/imkit-import/source/internal/columns"
)

func TestMapPrefersTheFlagThenTheFieldsOwnName(t *testing.T) {
	header := []string{"id", "Access-Token", "_ID", "name", "姓名"}
	m, err := columns.Map(header, columns.Texts{columns.Nickname: "#5"}, func() bool { return true })
	kit.Must(t, err)
	for field, want := range map[columns.Field]int{columns.ID: 2, columns.Token: 1, columns.Nickname: 4, columns.Avatar: -1} {
		kit.Equal(t, field.String(), m.Index[field], want)
	}
}

func TestPrintableHidesWhatMayBeAToken(t *testing.T) {
	for name, want := range map[string]string{
		" billing_address_line_2 ": "billing_address_line_2", "a\x1bb": "a\ufffdb", "secret-4f9c2b7e1d08": "(hidden: may be a token)",
	} {
		kit.Equal(t, "name", columns.Printable(name), want)
	}
}
