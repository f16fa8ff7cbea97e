package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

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
