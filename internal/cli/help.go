package cli

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/imkit-import/imkit-import/internal/field"
)

var introduction = `Create and update users and their tokens on an IMKIT chat server.

Usage:
  imkit-import [flags] FILE
  imkit-import COMMAND [flags]

FILE is CSV, JSON, JSON Lines or an Excel workbook; - is standard input. The
whole file is checked before the first request, and the report has a line for
every row. The file needs the columns _id, token and expirationDate. It may
have ` + listFields(field.ProfileFields, "and") + `.

Examples:
  # Check a file; no server is needed
  imkit-import --dry-run users.csv

  # Try an import on a built-in test server
  imkit-import --sandbox users.csv

  # Add the users who do not exist yet, then test 20 logins
  imkit-import --verify 20 --report done.csv --report done.html users.csv

  # See what the nightly job would do
  imkit-import --config nightly.toml --plan --report plan.csv

  # Read Excel's CSV from Taiwan
  imkit-import --dry-run --encoding big5 --timezone Asia/Taipei \
    --map _id=會員編號 users.csv
`

const reference = `
Environment:
  IMKIT_BASE_URL     the server, such as https://your-app.imkit.io
  IMKIT_API_KEY      its API key (or IM_API_KEY)
  IMKIT_CLIENT_KEY   its client key, to test logins

Exit codes:
  0  every row is done
  1  an error stopped the run
  2  the command, the settings or the file is wrong; nothing was sent
  3  the run finished, but some rows are not done
  4  a safety check refused the run; nothing was written
  5  some users wait, because the run is over a limit; the rest are done
  129, 130, 143  stopped by a closed terminal, by Ctrl-C, or by SIGTERM

For a command's own flags, run imkit-import COMMAND --help.
`

// completionHelp replaces the pages of cobra's that are wider than the screen.
var completionHelp = map[string]string{
	"bash": `Print the script that completes commands and flags in bash. It needs the
bash-completion package. Add this line to ~/.bashrc:

  source <(imkit-import completion bash)`,
	"fish": `Print the script that completes commands and flags in fish. Run this once:

  imkit-import completion fish > ~/.config/fish/completions/imkit-import.fish`,
	"zsh": `Print the script that completes commands and flags in zsh. Add these lines to
~/.zshrc:

  autoload -U compinit; compinit
  source <(imkit-import completion zsh)`,
}

// setHelp gives root and every command below it a help that fits the screen. It must be
// called after root has its other commands and its output.
func setHelp(root *cobra.Command) {
	root.InitDefaultCompletionCmd()
	for shell, text := range completionHelp {
		cmd, _, _ := root.Find([]string{"completion", shell})
		cmd.Long = text
	}
	root.SetHelpFunc(func(cmd *cobra.Command, _ []string) {
		page := commandHelp
		if cmd == root {
			page = rootHelp
		}
		_, _ = fmt.Fprint(cmd.OutOrStdout(), page(cmd))
	})
}

// rootHelp lists the import command's flags by task.
func rootHelp(root *cobra.Command) string {
	var help strings.Builder
	help.WriteString(introduction)
	help.WriteString(helpSection("Commands", commandList(root)))
	for _, group := range flagGroups {
		help.WriteString(helpSection(group.title, flagList(flagsOf(group))))
	}
	return help.String() + reference
}

func commandHelp(cmd *cobra.Command) string {
	usage := cmd.UseLine()
	if cmd.HasSubCommands() {
		usage = cmd.CommandPath() + " COMMAND"
	}
	return strings.TrimSpace(cmp.Or(cmd.Long, cmd.Short)) + "\n" +
		helpSection("Usage", "  "+usage) +
		helpSection("Examples", cmd.Example) +
		helpSection("Commands", commandList(cmd)) +
		helpSection("Flags", flagList(cmd.Flags()))
}

// helpSection is empty if body is.
func helpSection(title, body string) string {
	if body == "" {
		return ""
	}
	return "\n" + title + ":\n" + strings.TrimRight(body, "\n") + "\n"
}

func commandList(parent *cobra.Command) string {
	var list strings.Builder
	for _, cmd := range parent.Commands() {
		if cmd.IsAvailableCommand() {
			fmt.Fprintf(&list, "  %-12s %s\n", cmd.Name(), cmd.Short)
		}
	}
	return list.String()
}

// flagLine splits a line of pflag's list into the flag's column and what it does. The
// second line of a flag has only spaces in that column.
var flagLine = regexp.MustCompile(`(?m)^( +-\S.*?\S {2,}| +)(\S.*)$`)

// flagList wraps pflag's list. Its own wrapping would part a flag from its value.
func flagList(set *pflag.FlagSet) string {
	var lines []string
	for _, columns := range flagLine.FindAllStringSubmatch(set.FlagUsages(), -1) {
		lines = append(lines, paragraph{columns[1], columns[2]}.lines(screenWidth)...)
	}
	return strings.Join(lines, "\n")
}

// listFields names two or more fields as a sentence does: "a, b or c".
func listFields(fields []field.Field, conjunction string) string {
	var names []string
	for _, f := range fields {
		names = append(names, f.String())
	}
	last := len(names) - 1
	return strings.Join(names[:last], ", ") + " " + conjunction + " " + names[last]
}
