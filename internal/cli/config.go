package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/imkit-import/imkit-import/internal/cli/internal/output"
	"github.com/imkit-import/imkit-import/internal/cli/internal/settings"
)

const (
	configFlag = "config"
	// inputKey is the one key that is not a flag's name: it stands for the FILE argument.
	inputKey = "file"

	maxConfigBytes = 1 << 20
)

// opposites are flags that exclude each other. On the command line, one wins over
// the other in the settings file.
var opposites = map[string]string{"quiet": "verbose", "verbose": "quiet", "dry-run": "plan", "plan": "dry-run"}

// additive are the flags that add to the settings file's list. A hint that says "pass
// --allow X" or "pass --map X" must not drop what the file has.
var additive = []string{"allow", "map"}

func (*flags) defineConfig(set *pflag.FlagSet) {
	set.String(configFlag, "", "read flags from the TOML file `PATH`; the command line wins")
}

// acceptConfig lets a subcommand take, from a settings file, the flags that it shares
// with the import command.
func acceptConfig(cmd *cobra.Command) *cobra.Command {
	new(flags).defineConfig(cmd.Flags())
	cmd.PreRunE = func(cmd *cobra.Command, _ []string) error {
		_, err := applyConfig(cmd.Flags())
		return err
	}
	return cmd
}

// applyConfig sets the flags that the command line left alone from the file that
// --config names, if any. It returns the input file that the settings name.
func applyConfig(set *pflag.FlagSet) (input string, err error) {
	if !set.Changed(configFlag) {
		return "", nil
	}
	all, err := readConfig(set.Lookup(configFlag).Value.String())
	if err != nil {
		return "", err
	}
	input = cmp.Or(all[inputKey]...)
	maps.DeleteFunc(all, func(name string, _ []string) bool {
		return set.Lookup(name) == nil || set.Changed(name) && !slices.Contains(additive, name) || set.Changed(opposites[name])
	})
	if given, err := set.GetStringArray("map"); err == nil {
		all["map"] = slices.DeleteFunc(all["map"], func(pair string) bool { return mapsSameField(given, pair) })
	}
	for name, values := range all {
		for _, value := range values {
			if err := set.Set(name, value); err != nil {
				return "", badFlag("--"+name, value, "correct it in the settings file")
			}
		}
	}
	return input, nil
}

// readConfig checks every key against the import command's flags. A relative path
// in the file starts from the file's folder.
func readConfig(path string) (settings.Values, error) {
	data, err := readAtMost(path, maxConfigBytes+1)
	if len(data) > maxConfigBytes {
		err = errors.New("it is too large")
	}
	if err != nil {
		return nil, usageError(fmt.Sprintf("cannot read --config %q: %v", path, output.WithoutPath(err)), "give the path of a settings file, such as samples/nightly.toml")
	}
	keys := flagsOf(flagGroups...)
	keys.String(inputKey, "", "the input's `PATH`")
	keys.Lookup(configFlag).Hidden, keys.Lookup("version").Hidden = true, true
	all, fault := settings.Parse(string(data), keys)
	if fault != nil {
		fault.Kind, fault.File = errUsage, path
		return nil, fault
	}
	if folder, _ := filepath.Split(path); !output.IsSpecial(path) {
		for name, values := range all {
			for i, value := range values {
				if namesFile(keys.Lookup(name)) && value != "" && value != output.StandardStream && output.IsRelative(value) {
					values[i] = folder + value // filepath.Join would drop "link/.." without following it
				}
			}
		}
	}
	return all, nil
}

func readAtMost(path string, limit int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	return io.ReadAll(io.LimitReader(file, limit))
}
