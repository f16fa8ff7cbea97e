package output

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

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
		if IsRelative(path) {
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

// IsRelative is also false for a Windows path with a drive or a root.
func IsRelative(path string) bool {
	return !filepath.IsAbs(path) && strings.IndexAny(path, `/\`) != 0 && filepath.VolumeName(path) == ""
}

func (p place) overlaps(other place) bool {
	if p.info != nil && other.info != nil {
		return p.info.Mode().IsRegular() && os.SameFile(p.info, other.info)
	}
	return p.path == other.path
}

// NamedPath is a path and the flag that gave it.
type NamedPath struct{ Flag, Path string }

// CheckDistinct makes sure that no output overwrites an input, the settings, the state or another output.
func CheckDistinct(named []NamedPath, input string, stdin io.Reader) error {
	var places []place
	if file, isFile := stdin.(*os.File); input != StandardStream {
		places = append(places, placeOf("the input", input))
	} else if isFile {
		info, _ := file.Stat()
		places = append(places, place{role: "the input", info: info})
	}
	stdoutTaken := false
	for _, pair := range named {
		switch flag, path := pair.Flag, pair.Path; {
		case path == "":
		case path != StandardStream:
			p := placeOf(flag, path)
			for _, earlier := range places {
				if p.overlaps(earlier) {
					return badPath(fmt.Sprintf("%s %s is the same file as %s", flag, path, earlier.role), "give each a path of its own")
				}
			}
			places = append(places, p)
		case stdoutTaken || flag != "--report" && flag != "--summary":
			return badPath(flag+" cannot be - here", "standard output takes one --report or --summary; give the others a path")
		default:
			stdoutTaken = true
		}
	}
	return nil
}

// IsSpecial reports whether path is a device or a pipe, which must be neither
// replaced nor emptied. So is a name for an open stream, even if a log is behind it.
func IsSpecial(path string) bool {
	if strings.HasPrefix(path, "/dev/std") || strings.HasPrefix(path, "/dev/fd/") || strings.HasPrefix(path, "/proc/self/fd/") {
		return true
	}
	info, err := os.Stat(path)
	return err == nil && !info.Mode().IsRegular() && !info.IsDir()
}

func cannotWrite(path string, err error) error {
	return problem.New(fmt.Sprintf("cannot write %s: %v", path, WithoutPath(err)), "check that its folder exists, is writable and has room")
}

// WithoutPath strips from an error the path that it names.
func WithoutPath(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}
