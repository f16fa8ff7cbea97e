package cli

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/pflag"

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
		if flag.Name == configFlag || flag.Name == "version" {
			return
		}
		example := cmp.Or(examples[flag.Value.Type()], `"text"`)
		path, typed := writeConfig(t, flag.Name+" = "+example), strings.Trim(example, `["]`)
		if namesFile(flag) {
			files, typed = append(files, flag.Name), filepath.Join(filepath.Dir(path), typed)
		}
		kit.Must(t, flag.Value.Set(typed))

		set := flagsOf(flagGroups...)
		kit.Must(t, set.Set(configFlag, path))
		_, err := applyConfig(set)
		kit.Must(t, err)
		kit.Equal(t, flag.Name, set.Lookup(flag.Name).Value.String(), flag.Value.String())
	})
	kit.Equal(t, "the flags that name files", strings.Join(files, " "), "api-key-file state report rejects summary metrics")
}

func TestMistakesInSettingsAreNamedWithTheirLine(t *testing.T) {
	for text, want := range map[string]string{
		`colour = "red"`:              `"colour" is not a known key; use the name of a flag`,
		`max_revoke = 5`:              `"max_revoke" is not a known key; write it as max-revoke`,
		`config = "other.toml"`:       `"config" is not a known key`,
		`version = true`:              `"version" is not a known key`,
		`api-key = "hunter2"`:         `"api-key" is not a known key; keep secrets out`,
		`IMKIT_API_KEY = "hunter2"`:   `"IMKIT_API_KEY" is not a known key; keep secrets out`,
		`api-key = hunter2`:           `this line is not valid TOML`,
		`strict = false`:              `this line is not valid TOML, or repeats a key`,
		`state = "C:\Users\x"`:        `this line is not valid TOML`,
		"[server]\nurl = 'hunter2'":   `"server" is not a known key; this file has no [sections]`,
		"[[server]]\nurl = 'hunter2'": `"server" is not a known key`,
		`server.url = "hunter2"`:      `"server" is not a known key`,
		`quiet = "true"`:              `quiet must be true or false`,
		`concurrency = "4"`:           `concurrency must be a whole number`,
		`concurrency = 1.5`:           `concurrency must be a whole number`,
		`timeout = 30`:                `timeout must be a time with a unit`,
		`timeout = "hunter2"`:         `timeout must be a time with a unit`,
		`rate = 900`:                  `rate must be text in quotes; write it as rate = "N/s|N/m"`,
		`state = ["a", "b"]`:          `state must be text in quotes`,
		`file = true`:                 `file must be text in quotes`,
		"report = [\n'a.csv',\n2,\n]": `report must be a list of texts`,
		`map = {_id = "no"}`:          `map must be a list of texts in quotes; write it as map = ["field=column"]`,
		`map._id = "no"`:              `map must be a list of texts`,
	} {
		path := writeConfig(t, "# A comment\r\nstrict = true\r\n"+text+"\n\n")
		_, err := readConfig(path)
		got := fmt.Sprint(err, "; ", problem.Hint(err))
		if !strings.HasPrefix(got, path+":3: "+want) || strings.Contains(got, "hunter") || exitCodeOf(err) != exitUsage {
			t.Errorf("%s\ngot  %s\nwant line 3: %s", text, got, want)
		}
	}
}
