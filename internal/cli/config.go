package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"

	"github.com/BurntSushi/toml"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/imkit-import/imkit-import/internal/problem"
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

// settings holds each key's values as they would be typed on the command line.
type settings map[string][]string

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
		return set.Lookup(name) == nil || set.Changed(name) || set.Changed(opposites[name])
	})
	for name, values := range all {
		for _, value := range values {
			if err := set.Set(name, value); err != nil {
				return "", badFlag("--"+name, value, "correct it in the settings file")
			}
		}
	}
	return input, nil
}

// readConfig checks every key against the import command's flags. Its errors never
// quote a value, which could be an API key in the wrong place.
func readConfig(path string) (settings, error) {
	data, err := readAtMost(path, maxConfigBytes+1)
	if len(data) > maxConfigBytes {
		err = errors.New("it is too large")
	}
	if err != nil {
		return nil, usageError(fmt.Sprintf("cannot read --config %q: %v", path, withoutPath(err)), "give the path of a settings file, such as samples/nightly.toml")
	}
	locate := func(fault *problem.Error, line int) error {
		fault.Kind, fault.File, fault.Line = errUsage, path, line
		return fault
	}
	var document map[string]toml.Primitive
	meta, err := toml.Decode(string(data), &document)
	if err != nil {
		return nil, locate(problem.New("this line is not valid TOML, or repeats a key",
			`write each key once, as name = "text"; put a path with \ in 'single quotes'; save the file as UTF-8`), lineOfError(err))
	}
	folder, _ := filepath.Split(path)
	if isSpecial(path) {
		folder = ""
	}
	known, all := configKeys(), settings{}
	for _, key := range meta.Keys() {
		var value any
		_ = meta.PrimitiveDecode(document[key[0]], &value) // anything fits
		values, fault := parseSetting(known, key[0], value, folder)
		if fault != nil {
			return nil, locate(fault, lineOfKey(&meta, document, key))
		}
		all[key[0]] = values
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

// lineOfKey has a decoding fail, since the library gives a key's position only in an error.
func lineOfKey(meta *toml.MetaData, table map[string]toml.Primitive, key toml.Key) int {
	value := table[key[0]]
	var inner map[string]toml.Primitive
	if len(key) > 1 && meta.PrimitiveDecode(value, &inner) == nil {
		return lineOfKey(meta, inner, key[1:])
	}
	return lineOfError(meta.PrimitiveDecode(value, &undecodable{}))
}

type undecodable struct{}

func (*undecodable) UnmarshalTOML(any) error { return errors.ErrUnsupported }

func lineOfError(err error) int {
	parseError, _ := errors.AsType[toml.ParseError](err)
	return parseError.Position.Line
}
