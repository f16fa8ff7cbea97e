package cli

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/pflag"

	"github.com/imkit-import/imkit-import/internal/cli/internal/settings"
	"github.com/imkit-import/imkit-import/internal/problem"
)

// place is a file that the run uses, whether or not it exists yet.
type place struct {
	role string
	path string
	info fs.FileInfo // nil if it does not exist
}

func placeOf(role, path string) place {
	info, _ := os.Stat(path)
	return place{role, resolved(path), info}
}

// resolved is the absolute path behind any links, even to a file that is yet to be
// made. It avoids filepath's Dir and Abs, which drop "link/.." without following it.
func resolved(path string) string {
	base, _ := os.Getwd()
	for range 8 {
		if isRelative(path) {
			path = base + string(filepath.Separator) + path
		}
		dir, name := filepath.Split(path)
		var err error
		if base, err = filepath.EvalSymlinks(dir); err != nil {
			break
		}
		path = filepath.Join(base, name)
		target, err := os.Readlink(path)
		if err != nil {
			break
		}
		path = target
	}
	return path
}

func isRelative(path string) bool {
	return !filepath.IsAbs(path) && strings.IndexAny(path, `/\`) != 0 && filepath.VolumeName(path) == ""
}

func (p place) overlaps(other place) bool {
	if p.info != nil && other.info != nil {
		return p.info.Mode().IsRegular() && os.SameFile(p.info, other.info)
	}
	return p.path == other.path
}

// namesFile reports whether a flag's value is a file's path, which its help says with
// the word PATH. The PATH of --records is a place inside a JSON document.
func namesFile(flag *pflag.Flag) bool {
	return settings.Placeholder(flag) == "PATH" && flag.Name != "records"
}

// namedFiles returns each flag that names a file, with the path.
func namedFiles(set *pflag.FlagSet) (named [][2]string) {
	set.VisitAll(func(flag *pflag.Flag) {
		if !namesFile(flag) {
			return
		}
		paths := []string{flag.Value.String()}
		if list, isList := flag.Value.(pflag.SliceValue); isList {
			paths = list.GetSlice()
		}
		for _, path := range paths {
			named = append(named, [2]string{"--" + flag.Name, path})
		}
	})
	return named
}

// checkPaths makes sure that no output overwrites an input, the settings, the state or another output.
func checkPaths(set *pflag.FlagSet, input string, stdin io.Reader) error {
	var places []place
	if file, isFile := stdin.(*os.File); input != standardStream {
		places = append(places, placeOf("the input", input))
	} else if isFile {
		info, _ := file.Stat()
		places = append(places, place{role: "the input", info: info})
	}
	stdoutTaken := false
	for _, pair := range namedFiles(set) {
		switch flag, path := pair[0], pair[1]; {
		case path == "":
		case path != standardStream:
			p := placeOf(flag, path)
			for _, earlier := range places {
				if p.overlaps(earlier) {
					return usageError(fmt.Sprintf("%s %s is the same file as %s", flag, path, earlier.role), "give each a path of its own")
				}
			}
			places = append(places, p)
		case stdoutTaken || flag != "--report" && flag != "--summary":
			return usageError(flag+" cannot be - here", "standard output takes one --report or --summary; give the others a path")
		default:
			stdoutTaken = true
		}
	}
	return nil
}

// isSpecial reports whether path is a device or a pipe, which must be neither
// replaced nor emptied. So is a name for an open stream, even if a log is behind it.
func isSpecial(path string) bool {
	if strings.HasPrefix(path, "/dev/std") || strings.HasPrefix(path, "/dev/fd/") || strings.HasPrefix(path, "/proc/self/fd/") {
		return true
	}
	info, err := os.Stat(path)
	return err == nil && !info.Mode().IsRegular() && !info.IsDir()
}

func cannotWrite(path string, err error) error {
	return problem.New(fmt.Sprintf("cannot write %s: %v", path, withoutPath(err)), "check that its folder exists, is writable and has room")
}

func withoutPath(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}
