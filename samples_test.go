package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"unicode"

	kit "github.com/imkit-import/imkit-import/internal/testkit"
)

func TestAlertsUseOnlyMetricsThatTheProgramWrites(t *testing.T) {
	path := filepath.Join(t.TempDir(), "night.prom")
	kit.Must(t, exec.Command("imkit-import", "--dry-run", "--report", os.DevNull, "--metrics", path, "samples/users.csv").Run())
	written := kit.Read(t, path)
	used := matches(`imkit_import_\w+(\{.*?\})?`, kit.Read(t, "samples/alerts.yml"))
	kit.Equal(t, "metrics were found", len(used) > 5, true)
	for _, series := range used {
		kit.Equal(t, series[0]+" is written", strings.Contains(written, "\n"+series[0]+" "), true)
	}
}

func TestAlertsFireWhenTheyShould(t *testing.T) {
	if _, err := exec.LookPath("promtool"); err != nil {
		t.Skip("promtool is not installed")
	}
	t.Parallel()
	if out, err := exec.Command("promtool", "test", "rules", "testdata/alerts_test.yml").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
}

// Windows PowerShell 5.1 reads a script that has no byte order mark in the local code page.
func TestThePowerShellScriptIsASCII(t *testing.T) {
	isNotASCII := func(r rune) bool { return r > unicode.MaxASCII }
	kit.Equal(t, "the first other character", strings.IndexFunc(kit.Read(t, "samples/nightly.ps1"), isNotASCII), -1)
}
