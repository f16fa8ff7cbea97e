package main

import (
	"os/exec"
	"slices"
	"strings"
	"testing"

	kit "github.com/imkit-import/imkit-import/internal/testkit"
)

// An import by a test, or by another module alone, does not count.
func TestTheProgramUsesTheFourPackagesOfItsDesign(t *testing.T) {
	const importsOfOurPackages = `{{if and .Module .Module.Main}}{{join .Imports " "}}{{end}}`
	out, err := exec.Command("go", "list", "-deps", "-f", importsOfOurPackages, ".").Output()
	kit.Must(t, err)
	imports := strings.Fields(string(out))
	for _, pkg := range []string{
		"github.com/gocarina/gocsv",
		"golang.org/x/sync/errgroup",
		"golang.org/x/time/rate",
		"github.com/schollz/progressbar/v3",
	} {
		if !slices.Contains(imports, pkg) {
			t.Errorf("%s is no longer linked into the program; docs/architecture.md says what it is for", pkg)
		}
	}
}
