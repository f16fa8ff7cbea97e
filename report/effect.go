package report

import "fmt"

// Effect is one thing that a run does to logins, as the file and the state show it
// before the first write.
type Effect struct {
	// Name is stable: crosses, loses_login, goes_back, gets_another_token or is_new.
	Name string
	// Noun is one case of it in words, such as "lost login".
	Noun  string
	Count int
	// Users has the first 1,000.
	Users []AffectedUser
}

// AffectedUser is one user of an [Effect].
type AffectedUser struct {
	ID   string
	Line int // where the user's row starts; 0 if there is none
	Why  string
}

// String gives the count with its noun, as in "5 lost logins".
func (e Effect) String() string {
	if e.Count == 1 {
		return "1 " + e.Noun
	}
	return fmt.Sprintf("%d %ss", e.Count, e.Noun)
}
