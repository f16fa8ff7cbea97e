package decide

import (
	"strings"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/state"
)

// In this file, n is the place of a field in [field.ProfileFields].

// Profile is what Create or SetProfile should send. It keeps the server's value where
// the row's is not to be written, since the batch call may erase a field that is left out.
func (u *User) Profile() field.Profile {
	profile := u.facts.Profile
	for n, f := range field.ProfileFields {
		if !u.takesFromRow(n) {
			*f.In(&profile) = *f.In(&u.onServer)
		}
	}
	return profile
}

// takesFromRow reports whether the server should end up with the row's value of a field.
func (u *User) takesFromRow(n int) bool {
	switch {
	case !u.hasUsableValue(n):
		return false
	case !u.isKnownToExist(), u.facts.Profiles == Always:
		return true
	case u.facts.Profiles == OnChange:
		return u.hasChanged(n)
	}
	return false
}

// hasUsableValue reports whether the row's value of a field may be written. An empty one
// means "leave it", and a suspect one never replaces a good one.
func (u *User) hasUsableValue(n int) bool {
	f := field.ProfileFields[n]
	switch {
	case *f.In(&u.facts.Profile) == "":
		return false
	case !u.facts.Suspect[n], u.presence == absent:
		return true
	}
	return u.hasSeenServer() && !isGood(f, *f.In(&u.onServer))
}

// isGood reports whether a value on the server is worth keeping.
func isGood(f field.Field, value string) bool {
	if f == field.Avatar {
		return strings.HasPrefix(strings.ToLower(value), "http")
	}
	return value != ""
}

func (u *User) hasSeenServer() bool { return u.onServer.ID != "" }

// profileNeed has the fields in which the profile to send differs from the server's.
func (u *User) profileNeed() (differing need) {
	profile := u.Profile()
	for _, f := range field.ProfileFields {
		differing |= needIf(*f.In(&profile) != *f.In(&u.onServer), needOf(f))
	}
	return differing
}

// isPartial reports whether a profile batch would need a value from the server.
func (u *User) isPartial() bool {
	for n := range field.ProfileFields {
		if !u.takesFromRow(n) {
			return true
		}
	}
	return false
}

// isSettled reports whether an earlier run has dealt with the row's value of a field.
func (u *User) isSettled(n int) bool {
	seen := u.facts.Sent.Profile[n]
	return seen != state.NeverSeen && seen == u.facts.Wanted.Profile[n]
}

// hasChanged reports whether an earlier run has dealt with another value than the row's.
func (u *User) hasChanged(n int) bool {
	return u.facts.Sent.Profile[n] != state.NeverSeen && !u.isSettled(n)
}

func (u *User) changedFields() (changed need) {
	for n, f := range field.ProfileFields {
		changed |= needIf(u.hasChanged(n), needOf(f))
	}
	return changed
}

// profileIsSettled reports whether the row has no value that is new to the state.
func (u *User) profileIsSettled() bool {
	for n, f := range field.ProfileFields {
		if *f.In(&u.facts.Profile) != "" && !u.isSettled(n) {
			return false
		}
	}
	return true
}

// assumeSettledProfile takes the server to have each value that is settled, where no
// look-up has shown its profile.
func (u *User) assumeSettledProfile() {
	for n, f := range field.ProfileFields {
		if u.isSettled(n) {
			*f.In(&u.onServer) = *f.In(&u.facts.Profile)
		}
	}
}

// settleProfile notes that the row's profile has been dealt with. A value that cannot be
// used does not replace the one that the state remembers.
func (u *User) settleProfile() {
	seen := &u.facts.Sent.Profile
	for n := range field.ProfileFields {
		if u.hasUsableValue(n) {
			seen[n] = u.facts.Wanted.Profile[n]
		} else if seen[n] == state.NeverSeen {
			seen[n] = state.Unsettled
		}
	}
}

func (u *User) settleProfileIfOnServer() {
	if !needsProfile(u) {
		u.settleProfile()
	}
}

// unsettle returns seen with these fields marked, so that the next run looks at them again.
func unsettle(seen state.ProfileFingerprints, fields need) state.ProfileFingerprints {
	for n, f := range field.ProfileFields {
		if fields&needOf(f) != 0 {
			seen[n] = state.Unsettled
		}
	}
	return seen
}

// hasAll reports whether onServer has each value that wanted has.
func hasAll(onServer, wanted field.Profile) bool {
	for _, f := range field.ProfileFields {
		if value := *f.In(&wanted); value != "" && value != *f.In(&onServer) {
			return false
		}
	}
	return onServer.ID == wanted.ID
}
