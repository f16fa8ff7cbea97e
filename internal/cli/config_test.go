package cli

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/pflag"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"

	"github.com/imkit-import/imkit-import/internal/problem"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
)

func writeConfig(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "job.toml")
	kit.Must(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func TestEveryFlagIsAKey(t *testing.T) {
	examples := map[string]string{"bool": "true", "int": "7", "duration": `"7s"`, "stringArray": `["text"]`}
	var files []string
	flagsOf(flagGroups...).VisitAll(func(flag *pflag.Flag) {
		if flag.Name == configFlag || flag.Name == "version" || forOneRun[flag.Name] != "" {
			return
		}
		example := cmp.Or(examples[flag.Value.Type()], `"text"`)
		path, typed := writeConfig(t, flag.Name+" = "+example), strings.Trim(example, `["]`)
		if namesPath(flag) {
			files, typed = append(files, flag.Name), filepath.Join(filepath.Dir(path), typed)
		}
		kit.Must(t, flag.Value.Set(typed))

		set := flagsOf(flagGroups...)
		kit.Must(t, set.Set(configFlag, path))
		_, err := applyConfig(t.Context(), set)
		kit.Must(t, err)
		kit.Equal(t, flag.Name, set.Lookup(flag.Name).Value.String(), flag.Value.String())
	})
	kit.Equal(t, "the flags that name files", strings.Join(files, " "), "api-key-file state report history rejects summary metrics")
}

func TestMistakesInSettingsAreNamedWithTheirLine(t *testing.T) {
	for text, want := range map[string]string{
		`force = true`:                            "a settings file may not hold force",
		`approve = "night.csv"`:                   "a settings file may not hold approve",
		`export = "psql -c hunter2"`:              "export must be a list of words",
		`export = []`:                             "export must be a list of words",
		`export = ["psql", 1]`:                    "export must be a list of texts",
		`colour = "red"`:                          `"colour" is not a known key; use the name of a flag`,
		`max_revoke = 5`:                          `"max_revoke" is not a known key; write it as max-revoke`,
		`config = "other.toml"`:                   `"config" is not a known key`,
		`version = true`:                          `"version" is not a known key`,
		`api-key = "hunter2"`:                     `"api-key" is not a known key; keep secrets out`,
		`IMKIT_API_KEY = "hunter2"`:               `"IMKIT_API_KEY" is not a known key; keep secrets out`,
		`api-key = hunter2`:                       `this line is not valid TOML`,
		`strict = false`:                          `this line is not valid TOML, or repeats a key`,
		`state = "C:\Users\x"`:                    `this line is not valid TOML`,
		"[server]\nurl = 'hunter2'":               `"server" is not a known key; this file has no [sections]`,
		"[[server]]\nurl = 'hunter2'":             `"server" is not a known key`,
		`server.url = "hunter2"`:                  `"server" is not a known key`,
		`quiet = "true"`:                          `quiet must be true or false`,
		`concurrency = "4"`:                       `concurrency must be a whole number`,
		`concurrency = 1.5`:                       `concurrency must be a whole number`,
		`timeout = 30`:                            `timeout must be a time with a unit`,
		`timeout = "hunter2"`:                     `timeout must be a time with a unit`,
		`rate = 900`:                              `rate must be text in quotes; write it as rate = "N/s|N/m"`,
		`state = ["a", "b"]`:                      `state must be text in quotes`,
		`file = true`:                             `file must be text in quotes`,
		"report = [\n'a.csv',\n2,\n]":             `report must be a list of texts`,
		`map = {_id = "no"}`:                      `map must be a list of texts in quotes; write it as map = ["field=column"]`,
		`file = "exports\today.csv"`:              `the path of file holds a control character, such as a line break; write the path in single quotes`,
		`report = ["a.csv", "reports\night.csv"]`: `the path of report holds a control character`,
		`state = "C:\exports"`:                    `the path of state holds a control character`,
		`map._id = "no"`:                          `map must be a list of texts`,
	} {
		path := writeConfig(t, "# A comment\r\nstrict = true\r\n"+text+"\n\n")
		_, err := readConfig(path)
		got := fmt.Sprint(err, "; ", problem.Hint(err))
		if !strings.HasPrefix(got, path+":3: "+want) || strings.Contains(got, "hunter") || exitCodeOf(err) != exitUsage {
			t.Errorf("%s\ngot  %s\nwant line 3: %s", text, got, want)
		}
	}
}

func TestSettingsAndKeysAreReadAsWindowsWritesThem(t *testing.T) {
	for name, charset := range map[string]encoding.Encoding{
		"UTF-8":                unicode.UTF8,
		"UTF-8 with a mark":    unicode.UTF8BOM,
		"UTF-16 little-endian": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16 big-endian":    unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
	} {
		write := func(text string) string {
			encoded, err := charset.NewEncoder().String(text)
			kit.Must(t, err)
			return writeConfig(t, encoded)
		}
		fromFile, err := readConfig(write("# 設定\r\nsheet = '會員'\r\ndelimiter = \"\\t\"\r\n"))
		kit.Must(t, err)
		kit.Equal(t, name+": sheet", fromFile["sheet"][0], "會員")
		kit.Equal(t, name+": a tab that is not in a path", fromFile["delimiter"][0], "\t")

		key, err := readKey(write("the-key\r\n"))
		kit.Must(t, err)
		kit.Equal(t, name+": key", key, "the-key")

		_, err = readKey(write("\r\n"))
		kit.Equal(t, name+": no key", fmt.Sprint(err), "--api-key-file is empty")
	}
}
