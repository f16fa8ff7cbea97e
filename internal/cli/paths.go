package cli

import (
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/pflag"

	"github.com/imkit-import/imkit-import/internal/history"
)

// standardStream is the path that means standard input or standard output.
const standardStream = "-"

// namedPath is a path and the flag that gave it.
type namedPath struct{ flag, path string }

// namesFile reports whether a flag's value is a file's path, which its help says with
// the word PATH. The PATH of --records is a place inside a JSON document.
func namesFile(flag *pflag.Flag) bool {
	return placeholder(flag) == "PATH" && flag.Name != "records"
}

// namesPath also counts a folder.
func namesPath(flag *pflag.Flag) bool { return namesFile(flag) || placeholder(flag) == "DIR" }

// valuesOf returns each value of a flag that can be repeated, and the one value of any other.
func valuesOf(flag *pflag.Flag) []string {
	if list, isList := flag.Value.(pflag.SliceValue); isList {
		return list.GetSlice()
	}
	return []string{flag.Value.String()}
}

// namedFiles returns every file path that the flags have.
func namedFiles(set *pflag.FlagSet) (named []namedPath) {
	set.VisitAll(func(flag *pflag.Flag) {
		var paths []string
		if namesFile(flag) {
			paths = valuesOf(flag)
		}
		if folder := flag.Value.String(); flag.Name == "history" && folder != "" {
			paths = history.Folder(folder).FixedPaths()
		}
		for _, path := range paths {
			named = append(named, namedPath{flag: "--" + flag.Name, path: path})
		}
	})
	return named
}

// checkStandardOutput makes sure that at most one flag has the path -, and that this flag
// can write to standard output.
func checkStandardOutput(named []namedPath) error {
	isTaken := false
	for _, n := range named {
		if n.path != standardStream {
			continue
		}
		canUseIt := n.flag == "--report" || n.flag == "--summary"
		if isTaken || !canUseIt {
			return usageError(n.flag+" cannot be - here", "standard output takes one --report or --summary; give the others a path")
		}
		isTaken = true
	}
	return nil
}

// checkDistinct makes sure that no output overwrites an input, the settings, the state
// or another output.
func checkDistinct(named []namedPath, input string, stdin io.Reader) error {
	if err := checkStandardOutput(named); err != nil {
		return err
	}
	used := []usedFile{inputFile(input, stdin)}
	for _, n := range named {
		if n.path == "" || n.path == standardStream {
			continue
		}
		file := fileAt(n.path, n.flag)
		for _, earlier := range used {
			if file.isSameAs(earlier) {
				return usageError(fmt.Sprintf("%s %s is the same file as %s", n.flag, n.path, earlier.role), "give each a path of its own")
			}
		}
		used = append(used, file)
	}
	return nil
}

// usedFile is a file that the run reads or writes, whether or not it exists yet.
type usedFile struct {
	role string      // what an error calls the file
	path string      // empty for standard input
	info fs.FileInfo // nil if the file does not exist
}

func fileAt(path, role string) usedFile {
	info, _ := os.Stat(path)
	return usedFile{role: role, path: realPath(path), info: info}
}

// inputFile also finds the file behind standard input, as in "imkit-import - < users.csv".
func inputFile(path string, stdin io.Reader) usedFile {
	const role = "the input"
	if path != standardStream {
		return fileAt(path, role)
	}
	input := usedFile{role: role}
	if file, ok := stdin.(*os.File); ok {
		input.info, _ = file.Stat()
	}
	return input
}

// isSameAs is false for a device such as /dev/null, which several outputs may share.
func (f usedFile) isSameAs(other usedFile) bool {
	if f.info != nil && other.info != nil {
		return f.info.Mode().IsRegular() && os.SameFile(f.info, other.info)
	}
	return f.path == other.path
}

// realPath returns the absolute path behind any symbolic links, even if the file at their
// end does not exist yet. It avoids filepath.Dir and filepath.Abs, which drop "link/.."
// without following the link.
func realPath(path string) string {
	const maxLinks = 8
	base, _ := os.Getwd()
	for range maxLinks {
		if isRelative(path) {
			path = base + string(filepath.Separator) + path
		}
		folder, name := filepath.Split(path)
		realFolder, err := filepath.EvalSymlinks(folder)
		if err != nil {
			return path
		}
		path = filepath.Join(realFolder, name)
		target, err := os.Readlink(path)
		if err != nil {
			return path // It is not a link.
		}
		base = realFolder
		path = target
	}
	return path
}

// isRelative reports whether path starts from the current folder. On Windows, a path with
// only a drive or only a leading slash is not absolute, but it is not relative either.
func isRelative(path string) bool {
	startsWithSlash := strings.HasPrefix(path, "/") || strings.HasPrefix(path, `\`)
	return !filepath.IsAbs(path) && !startsWithSlash && filepath.VolumeName(path) == ""
}

// isDeviceOrPipe reports whether path is something that must be neither replaced nor
// emptied. A name such as /dev/stdout counts too, even if a log file is behind it.
func isDeviceOrPipe(path string) bool {
	for _, openStream := range []string{"/dev/std", "/dev/fd/", "/proc/self/fd/"} {
		if strings.HasPrefix(path, openStream) {
			return true
		}
	}
	info, err := os.Stat(path)
	return err == nil && !info.Mode().IsRegular() && !info.IsDir()
}
