package cli

import (
	"strings"
	"testing"

	"github.com/imkit-import/imkit-import/importer"
	kit "github.com/imkit-import/imkit-import/internal/testkit"
)

// onScreen plays text on one line of a terminal that knows only the carriage return.
func onScreen(text string) string {
	var line []rune
	for part := range strings.SplitSeq(text, "\r") {
		typed := []rune(part)
		line = append(typed, line[min(len(typed), len(line)):]...)
	}
	return strings.TrimRight(string(line), " ")
}

func TestTheBarIsErasedWithoutHelpFromTheTerminal(t *testing.T) {
	var out strings.Builder
	j := &job{console: newConsole(&out)}
	j.newBar(1000)(importer.Stats{Done: 500})
	kit.Equal(t, "the bar is drawn", strings.Contains(onScreen(out.String()), "500/1000"), true)
	_, _ = j.console.Write([]byte("Done"))
	kit.Equal(t, "the line", onScreen(out.String()), "Done")
}
