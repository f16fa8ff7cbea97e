package state

import (
	"os"

	"github.com/imkit-import/imkit-import/internal/problem"
)

// Inspect opens an existing state read-only, whichever server it belongs to.
func Inspect(path string) (*Store, error) {
	if _, err := os.Stat(path); err != nil {
		return nil, unreadable(path, err)
	}
	s, err := openChecked(path)
	if err == nil && !s.hasFile() {
		return s.closeOnError(problem.New("the state "+path+" is empty", "check the path; the first run with --state fills the file"))
	}
	return s, err
}

// Server is the URL of the server that the state belongs to.
func (s *Store) Server() string { return s.header.server }

// Format is the file's format.
func (s *Store) Format() int { return s.header.format }

// Move binds an existing state to its server's new URL, and returns the old one.
// All else is kept: the format, and the app's id, by which a run can tell another app.
func Move(path, url string) (from string, err error) {
	s, err := Inspect(path)
	if err != nil {
		return "", err
	}
	if err := s.Close(); err != nil {
		return "", err
	}
	s, err = openWritable(path, url, func(s *Store) error {
		from = s.Server()
		return nil
	})
	if err != nil {
		return "", err
	}
	return from, s.db.Close() // not s.Close, which would fold the journal into the newer format
}
