package outline

// Scope is which users a run deals with.
type Scope uint8

const (
	// Whole is every user: the file lists them all.
	Whole Scope = iota
	// Trial is the first few users of a whole file, under --limit.
	Trial
	// Partial is the users of a file that lists only some. Nobody whom it lacks has left.
	Partial
)

// ReadsEveryone reports whether the file is meant to list every user.
func (s Scope) ReadsEveryone() bool { return s != Partial }

// ScopeOf is the one place that decides a run's scope.
func ScopeOf(listsSome, isTrial bool) Scope {
	switch {
	case listsSome:
		return Partial
	case isTrial:
		return Trial
	}
	return Whole
}
