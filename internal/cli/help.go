package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/imkit-import/imkit-import/internal/field"
)

var introduction = `Create and update users and their tokens on an IMKIT chat server.

Usage:
  imkit-import [flags] FILE
  imkit-import COMMAND [flags]

FILE is CSV, JSON, JSON Lines or an Excel workbook; - is standard input. It has the
columns _id, token and expirationDate, and may have ` + listFields(field.ProfileFields, "and") + `. The whole
file is checked before the first request, and the report has a line for every row.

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
  imkit-import --dry-run --encoding big5 --timezone Asia/Taipei --map _id=會員編號 users.csv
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
  129, 130, 143  stopped by a closed terminal, by Ctrl-C, or by SIGTERM

For a command's own flags, run imkit-import COMMAND --help.
`

// groupHelpByTask gives root a help that lists its flags by task. The subcommands keep
// cobra's standard help.
func groupHelpByTask(root *cobra.Command) {
	standard := root.HelpFunc()
	root.SetHelpFunc(func(cmd *cobra.Command, args []string) {
		if cmd != root {
			standard(cmd, args)
			return
		}
		_, _ = fmt.Fprint(cmd.OutOrStdout(), rootHelp(root))
	})
}

func rootHelp(root *cobra.Command) string {
	var help strings.Builder
	help.WriteString(introduction)
	help.WriteString("\nCommands:\n")
	for _, cmd := range root.Commands() {
		if cmd.IsAvailableCommand() {
			fmt.Fprintf(&help, "  %-12s %s\n", cmd.Name(), cmd.Short)
		}
	}
	for _, group := range flagGroups {
		fmt.Fprintf(&help, "\n%s:\n%s", group.title, flagsOf(group).FlagUsages())
	}
	return help.String() + reference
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
