package cli

import (
	"strings"
	"testing"

	"github.com/rivo/uniseg"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	kit "github.com/imkit-import/imkit-import/internal/testkit"
)

func withSubcommands(cmd *cobra.Command) []*cobra.Command {
	all := []*cobra.Command{cmd}
	for _, below := range cmd.Commands() {
		all = append(all, withSubcommands(below)...)
	}
	return all
}

func TestEveryHelpPageFitsTheScreenAndHasEveryFlag(t *testing.T) {
	root := newRoot(Env{}, new(int))
	root.InitDefaultHelpCmd()
	commands := withSubcommands(root)
	kit.Equal(t, "cobra's own commands are among them", len(commands) >= 12, true)
	for _, cmd := range commands {
		var page strings.Builder
		args := append(strings.Fields(cmd.CommandPath())[1:], "--help")
		kit.Equal(t, "exit code", Main(t.Context(), args, Env{Stdout: &page, Stderr: &page}), exitOK)
		for line := range strings.Lines(page.String()) {
			if uniseg.StringWidth(strings.ReplaceAll(line, "\t", "        ")) > 80 {
				t.Errorf("%s --help has a line of over 80 columns:\n%s", cmd.CommandPath(), line)
			}
		}
		words := strings.Join(strings.Fields(page.String()), " ")
		kit.Equal(t, "the page has "+cmd.CommandPath(), strings.Contains(words, "Usage: "+cmd.CommandPath()), true)
		cmd.Flags().VisitAll(func(flag *pflag.Flag) {
			_, usage := pflag.UnquoteUsage(flag)
			usage = strings.ReplaceAll(usage, "\n", " ")
			isListed := strings.Contains(words, "--"+flag.Name+" ") && strings.Contains(words, usage)
			kit.Equal(t, "--"+flag.Name+" is listed", isListed || flag.Hidden, true)
		})
	}
}
