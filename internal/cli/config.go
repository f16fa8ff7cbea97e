package cli

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/imkit-import/imkit-import/internal/blocking"
	"github.com/imkit-import/imkit-import/internal/export"
	"github.com/imkit-import/imkit-import/internal/problem"
)

const (
	configFlag  = "config"
	forceFlag   = "force"
	approveFlag = "approve"
	onlyFlag    = "only"
	// These two keys are not flags. Each stands for the FILE argument.
	inputKey  = "file"
	exportKey = "export"
)

// forOneRun are the flags that a settings file may not have, with what each would do there.
var forOneRun = map[string]string{
	forceFlag:   "switch the guards off for every run",
	approveFlag: "approve the same users in every run",
	onlyFlag:    "leave all other users out of every run",
}

// opposites are flags that exclude each other. If the command line gives one, the other
// is ignored in the settings file.
var opposites = map[string]string{"quiet": "verbose", "verbose": "quiet", "dry-run": "plan", "plan": "dry-run"}

// additive are the flags whose values on the command line add to those in the settings
// file. Following a hint such as "pass --allow X" must not drop what the file has.
var additive = []string{"allow", "map"}

// settings has the values of each key in a settings file, as they would be typed on
// the command line.
type settings map[string][]string

func (*flags) defineConfig(set *pflag.FlagSet) {
	set.String(configFlag, "", "read flags from the TOML file `PATH`; the command line wins")
}

// acceptConfig lets a subcommand take, from a settings file, the flags that it shares
// with the import command.
func acceptConfig(cmd *cobra.Command) {
	new(flags).defineConfig(cmd.Flags())
	cmd.PreRunE = func(cmd *cobra.Command, _ []string) error {
		_, err := applyConfig(cmd.Context(), cmd.Flags())
		return err
	}
}

// applyConfig sets flags from the file that --config names, if there is one. The command
// line wins over the file. It returns the input that the settings name.
func applyConfig(ctx context.Context, set *pflag.FlagSet) (configured input, err error) {
	if !set.Changed(configFlag) {
		return input{}, nil
	}
	path := set.Lookup(configFlag).Value.String()
	fromFile, err := blocking.Call(ctx, func() (settings, error) { return readConfig(path) })
	if err != nil {
		return input{}, err
	}
	if paths := fromFile[inputKey]; len(paths) > 0 {
		configured.path = paths[0]
	}
	configured.export = export.Command{Words: fromFile[exportKey], Folder: folderOf(path)}
	// Drop before setting any flag. Once it is set, a flag looks as if it had been typed.
	fromFile.dropOverridden(set)
	configured.notes = fromFile.dropReplacedMaps(set)
	for name, values := range fromFile {
		for _, value := range values {
			if err := set.Set(name, value); err != nil {
				return input{}, badFlag("--"+name, value, "correct it in the settings file")
			}
		}
	}
	return configured, nil
}

// dropOverridden removes the settings that the command line overrides, and those that
// this command has no flag for.
func (s settings) dropOverridden(commandLine *pflag.FlagSet) {
	for name := range s {
		isForAnotherCommand := commandLine.Lookup(name) == nil
		isReplaced := commandLine.Changed(name) && !slices.Contains(additive, name)
		opposite, hasOpposite := opposites[name]
		isExcluded := hasOpposite && commandLine.Changed(opposite)
		if isForAnotherCommand || isReplaced || isExcluded {
			delete(s, name)
		}
	}
}

// dropReplacedMaps removes the settings for the fields that a typed --map names. It returns
// a note for each, since a person may have meant to add a column, not to replace one.
func (s settings) dropReplacedMaps(commandLine *pflag.FlagSet) (notes []string) {
	typedMaps, _ := commandLine.GetStringArray("map") // A command without --map has none.
	for _, typed := range typedMaps {
		isReplaced := func(pair string) bool { return mapSameField(typed, pair) }
		at := slices.IndexFunc(s["map"], isReplaced)
		if at < 0 {
			continue
		}
		if replaced := s["map"][at]; replaced != typed {
			notes = append(notes, fmt.Sprintf("--map %s replaces the settings' %s, so that column is not read", typed, replaced))
		}
		s["map"] = slices.DeleteFunc(s["map"], isReplaced)
	}
	return notes
}

// readConfig reads a settings file, and checks every key against the import command's flags.
func readConfig(path string) (settings, error) {
	text, err := readText(path)
	if err != nil {
		return nil, usageError(
			fmt.Sprintf("cannot read --config %q: %v", path, problem.WithoutPath(err)),
			"give the path of a settings file, such as samples/nightly.toml")
	}
	keys := configKeys()
	fromFile, fault := parseSettings(text, keys)
	if fault != nil {
		fault.Kind = errUsage
		fault.File = path
		return nil, fault
	}
	fromFile.startPathsFrom(folderOf(path), keys)
	return fromFile, nil
}

// folderOf is where a settings file's relative paths start. It is empty for a pipe, which has no folder.
func folderOf(path string) string {
	if isDeviceOrPipe(path) {
		return ""
	}
	folder, _ := filepath.Split(path)
	return folder
}

// configKeys returns a flag for each key that a settings file may have. The flags that
// make no sense in a file are hidden.
func configKeys() *pflag.FlagSet {
	keys := flagsOf(flagGroups...)
	keys.String(inputKey, "", "the input's `PATH`")
	keys.StringArray(exportKey, nil, "the `WORD`s of a command that prints the input")
	keys.Lookup(configFlag).Hidden = true
	keys.Lookup("version").Hidden = true
	return keys
}

// startPathsFrom puts folder before each relative path. The folder is empty, or ends in
// a separator.
func (s settings) startPathsFrom(folder string, keys *pflag.FlagSet) {
	for name, values := range s {
		if !namesPath(keys.Lookup(name)) {
			continue
		}
		for i, path := range values {
			if path != "" && path != standardStream && isRelative(path) {
				// filepath.Join would drop "link/.." without following the link.
				values[i] = folder + path
			}
		}
	}
}
