package source_test

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding/traditionalchinese"

	kit "github.com/imkit-import/imkit-import/internal/testkit"
	"github.com/imkit-import/imkit-import/source"
)

// rejectAll writes every row of text as a reject.
func rejectAll(t kit.Fataler, file *source.File, reason string) (rejects string, rows []source.Row) {
	var out strings.Builder
	w := file.Rejects(&out)
	rows = readAll(t, file)
	for _, row := range rows {
		kit.Must(t, w.Write(row, reason))
	}
	kit.Must(t, w.Flush())
	return out.String(), rows
}

func TestRejectsKeepTheInputAndReadBack(t *testing.T) {
	for name, c := range map[string]struct {
		file, want string
		opts       source.Options
	}{
		"CSV": {
			file: "_id;name;token;exp;note\n+886;'=1;-" + tokenA + ";" + date + ";\"@a\nb\"\nu2;'t Hooft\n",
			want: "\ufeffimport_error;_id;name;token;exp;note\nwhy;'+886;''=1;'-" + tokenA + ";" + date + ";\"'@a\nb\"\nwhy;u2;'t Hooft\n",
		},
		"Big5, by position": {
			file: encoded(traditionalchinese.Big5, swap(header, "_id", "編號")+rowA), opts: source.Options{Encoding: "big5", Map: source.Columns{ID: "#1"}},
			want: "\ufeffimport_error," + swap(header, "_id", "編號") + "why," + rowA,
		},
		"JSON": {
			file: `{"users": [ ` + swap(objectA, ",", ",\n ") + `, {}, 7]}`,
			want: swap(objectA, `{`, `{"import_error":"why",`) + "\n" + `{"import_error":"why"}` + "\n7\n",
		},
		"a broken line": {
			file: objectA + "\n" + `{"_id":"u2",` + "\n",
			want: swap(objectA, `{`, `{"import_error":"why",`) + "\n" + `{"import_error":"why","_id":"u2",` + "\n",
		},
	} {
		t.Run(name, func(t *testing.T) {
			file, err := source.Open(t.Context(), kit.File(t, c.file), c.opts)
			kit.Must(t, err)
			rejects, rows := rejectAll(t, file, "why")
			kit.Equal(t, "rejects", rejects, c.want)

			file, err = source.Open(t.Context(), kit.File(t, rejects), c.opts)
			kit.Must(t, err)
			again, rowsAgain := rejectAll(t, file, "because")
			kit.Equal(t, "rejects of rejects", again, swap(c.want, "why", "because"))
			for i, row := range rows {
				kit.Equal(t, "fields", fieldsOf(rowsAgain[i]), fieldsOf(row))
				kit.Equal(t, "code", rowsAgain[i].Code, row.Code)
			}
		})
	}
}
