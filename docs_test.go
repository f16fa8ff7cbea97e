package main

import (
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/internal/summary"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
)

func matches(pattern, text string) [][]string {
	return regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1)
}

// table returns the rows under a heading that begin with code, without backticks.
func table(t *testing.T, page, heading string) (rows [][]string) {
	_, section, _ := strings.Cut(kit.Read(t, page), "\n## "+heading+"\n")
	section, _, _ = strings.Cut(section, "\n## ")
	for _, row := range matches("(?m)^\\| (`.*) \\|$", section) {
		cells := strings.Split(strings.ReplaceAll(row[1], "`", ""), "|")
		for i := range cells {
			cells[i] = strings.TrimSpace(cells[i])
		}
		rows = append(rows, cells)
	}
	return rows
}

// sameRows compares the first cells of each row.
func sameRows(t *testing.T, rows [][]string, cells int, want []string) {
	t.Helper()
	var got []string
	for _, row := range rows {
		got = append(got, strings.Join(row[:cells], " | "))
	}
	kit.Equal(t, "the table", strings.Join(got, "\n"), strings.Join(want, "\n"))
}

func TestFlagTablesMatchTheProgram(t *testing.T) {
	for heading, args := range map[string][]string{"Flags": {"--help"}, "Flags of `doctor`": {"doctor", "--help"}, "Flags of `sandbox`": {"sandbox", "--help"}} {
		help, err := exec.Command("imkit-import", args...).Output()
		kit.Must(t, err)
		unwrapped := regexp.MustCompile(`\n {8,}`).ReplaceAllString(string(help), " ")
		var flags []string
		for _, flag := range matches(`(?m)^ {6}(--[a-z-]+) .*?(?:\(default "?([0-9a-z][^" ]*)"?\))?$`, unwrapped) {
			flags = append(flags, flag[1]+" | "+flag[2])
		}
		sameRows(t, table(t, "docs/command-line.md", heading), 2, flags)
	}
}

// constants finds the values of named constants in the program's source.
func constants(t *testing.T, pattern string, globs ...string) (values []string) {
	for _, glob := range globs {
		paths, err := filepath.Glob(glob)
		kit.Must(t, err)
		for _, path := range paths {
			for _, match := range matches(pattern, kit.Read(t, path)) {
				values = append(values, match[1])
			}
		}
	}
	return values
}

func TestCodeTablesMatchTheProgram(t *testing.T) {
	sameRows(t, table(t, "docs/command-line.md", "Exit codes"), 1, constants(t, `exit[A-Z]\w+ += (\d+)`, "internal/cli/exit.go"))

	var statuses []string
	for _, status := range summary.Statuses {
		statuses = append(statuses, string(status))
	}
	sameRows(t, table(t, "docs/reports.md", "Statuses"), 1, statuses)
	kit.Equal(t, "statuses in summaries", len(statuses), len(constants(t, `Status = "(\w+)"`, "report/result.go")))

	var rows []string
	for _, e := range problem.Explanations {
		rows = append(rows, string(e.Code)+" | "+e.Meaning+" | "+e.Cure)
	}
	sameRows(t, table(t, "docs/reports.md", "Codes"), 3, rows)
	declared := constants(t, `(?:fault|warning)\("(\w+)"`, "internal/problem/codes_*.go")
	kit.Equal(t, "codes were found", len(declared) > 30, true)
	kit.Equal(t, "codes that are explained", len(rows), len(declared))
}

func TestReadmeShowsRealOutput(t *testing.T) {
	samples, err := filepath.Abs("samples")
	kit.Must(t, err)
	varying := regexp.MustCompile(`in [\d.]+ seconds|\d{8}T\d{6}Z`)
	transcripts := matches("(?s)```console\n\\$ (?:go run \\.|imkit-import) (.*?)\n(.*?)```", kit.Read(t, "README.md"))
	kit.Equal(t, "transcripts", len(transcripts), 2)
	for _, transcript := range transcripts {
		args := strings.Fields(transcript[1])
		args[len(args)-1] = filepath.Join(samples, filepath.Base(args[len(args)-1]))
		cmd := exec.Command("imkit-import", args...)
		cmd.Dir = t.TempDir()
		out, _ := cmd.CombinedOutput()
		got := strings.ReplaceAll(string(out), samples+string(filepath.Separator), "samples/")
		kit.Equal(t, transcript[1], varying.ReplaceAllString(got, ""), varying.ReplaceAllString(transcript[2], ""))
	}
}

func TestLinksInTheManualLeadSomewhere(t *testing.T) {
	pages, err := filepath.Glob("docs/*.md")
	kit.Must(t, err)
	notInAnchors := regexp.MustCompile(`[^\w -]`)
	for _, page := range append(pages, "README.md", "CONTRIBUTING.md") {
		for _, link := range matches(`\]\(([^):#]*)(?:#([^)]*))?\)`, kit.Read(t, page)) {
			target := page
			if link[1] != "" {
				target = filepath.Join(filepath.Dir(page), link[1])
			}
			anchors := []string{""}
			for _, heading := range matches(`(?m)^#+ (.*)$`, kit.Read(t, target)) {
				words := notInAnchors.ReplaceAllString(strings.ToLower(heading[1]), "")
				anchors = append(anchors, strings.ReplaceAll(words, " ", "-"))
			}
			if !slices.Contains(anchors, link[2]) {
				t.Errorf("%s links to %s#%s, which has no such heading", page, target, link[2])
			}
		}
	}
}
