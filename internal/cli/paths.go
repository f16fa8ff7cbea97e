package cli

import (
	"github.com/spf13/pflag"

	"github.com/imkit-import/imkit-import/internal/cli/internal/output"
	"github.com/imkit-import/imkit-import/internal/cli/internal/settings"
)

// namesFile reports whether a flag's value is a file's path, which its help says with
// the word PATH. The PATH of --records is a place inside a JSON document.
func namesFile(flag *pflag.Flag) bool {
	return settings.Placeholder(flag) == "PATH" && flag.Name != "records"
}

// namedFiles returns each flag that names a file, with the path.
func namedFiles(set *pflag.FlagSet) (named []output.NamedPath) {
	set.VisitAll(func(flag *pflag.Flag) {
		if !namesFile(flag) {
			return
		}
		paths := []string{flag.Value.String()}
		if list, isList := flag.Value.(pflag.SliceValue); isList {
			paths = list.GetSlice()
		}
		for _, path := range paths {
			named = append(named, output.NamedPath{Flag: "--" + flag.Name, Path: path})
		}
	})
	return named
}
