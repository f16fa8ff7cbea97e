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
	// Only is the named users of a whole file.
	Only
)

// ScopeOf is the one place that decides a run's scope.
func ScopeOf(namesUsers, listsSome, isTrial bool) Scope {
	switch {
	case namesUsers:
		return Only
	case listsSome:
		return Partial
	case isTrial:
		return Trial
	}
	return Whole
}

// ReadsEveryone reports whether the file is meant to list every user.
func (s Scope) ReadsEveryone() bool { return s != Partial }

// IsBetweenNights reports whether the run is meant to leave most users alone.
func (s Scope) IsBetweenNights() bool { return s == Partial || s == Only }
