package cli

import (
	"strings"
	"testing"

	"github.com/rivo/uniseg"

	"github.com/imkit-import/imkit-import/internal/problem"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
)

func TestWrappingKeepsFlagsAndCommandsWhole(t *testing.T) {
	// Each | is a place where a line may break.
	for _, marked := range []string{
		"needs |--state and |--on-conflict update",
		"pass |--timezone, |such |as |Asia/Taipei",
		"pass |--map _id='member no' |for |the |app's |users' |ids",
		`pass |--sheet 'Ann'\''s list' |now`,
		"try |imkit-import --dry-run users.csv, |or |see |imkit-import --help",
		"run: |imkit-import state move 'my state' --url https://chat.example.com",
		"run |imkit-import --config a.toml --plan --report plan.csv users.csv; |then |read |it",
		"if |so, |imkit-import doctor --write shows |whether |it |is |safe",
		"名前 |會員編號 |is |wide",
	} {
		want := strings.Split(marked, "|")
		text := strings.Join(want, "")
		kit.Equal(t, "phrases", strings.Join(phrases(text), "|"), marked)
		for width := 1; width <= screenWidth; width++ {
			lines := paragraph{"hint: ", text}.lines(width)
			screen := strings.Join(lines, "\n")
			kit.Equal(t, "the words", strings.Join(strings.Fields(screen), " "), "hint: "+text)
			for _, phrase := range want {
				kit.Equal(t, phrase+" is whole in\n"+screen, strings.Contains(screen, strings.TrimSpace(phrase)), true)
			}
			for _, line := range lines {
				isOnePhrase := len(phrases(line[len("hint: "):])) == 1
				kit.Equal(t, line+" fits", uniseg.StringWidth(line) <= width || isOnePhrase, true)
			}
		}
	}
}

func TestTextGoesBelowAPrefixThatLeavesNoRoom(t *testing.T) {
	row := paragraph{"  2 DUPLICATE_TOKEN  lines 7, 8  ", "give each user a token of their own"}
	for width, want := range map[int]string{
		noWrapping: "  2 DUPLICATE_TOKEN  lines 7, 8  give each user a token of their own",
		64:         "  2 DUPLICATE_TOKEN  lines 7, 8  give each user a token of their\n                                 own",
		50:         "  2 DUPLICATE_TOKEN  lines 7, 8\n      give each user a token of their own",
	} {
		kit.Equal(t, "the row", strings.Join(row.lines(width), "\n"), want)
	}
}

func TestLaterLinesOfAnErrorAreIndentedInALog(t *testing.T) {
	long := strings.Repeat("word ", 30) + "end"
	var log strings.Builder
	newConsole(&log).printError(problem.New("two faults:\n  one\n\n"+long, "first this\nthen that"))
	kit.Equal(t, "the log", log.String(), "error: two faults:\n         one\n\n       "+long+"\nhint: first this\n      then that\n")
}
