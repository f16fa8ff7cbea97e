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

// DescribeLogin says whether the user can log in, as far as the state knows.
func (e Entry) DescribeLogin(now int64) string {
	switch {
	case e.InDoubt:
		return "not known: the last write may or may not have reached the server"
	case e.HasToken() && e.WorksAt(now):
		return "yes, as far as the state knows"
	case e.HasToken():
		return "no: the token has expired"
	case e.Absent:
		return "no: the server had no such user"
	case e.Revoked:
		return "no: the user was revoked"
	case len(e.Tokens()) > 0:
		return "no: this tool ended the user's tokens"
	case e.Ours:
		return "no: the user was created without a token"
	}
	return "not known: this tool has set no token for the user"
}
