// Package preflight compares the file with the state before any request, and says
// whether the run may go ahead. It writes nothing.
package preflight

import (
	"fmt"

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/internal/state"
	"github.com/imkit-import/imkit-import/source"
)

// Policy is what the run was asked to do, and its limits.
type Policy struct {
	RevokeMissing bool
	MaxRevoke     Limit
}

// Findings is what the comparison shows.
type Findings struct {
	// Leavers are the users to revoke: in the state, and not in the file.
	Leavers []string
	// Refusal, if not nil, says why nothing may be written.
	Refusal *problem.Error
}

// Compare fails only if the state cannot be read.
func Compare(file *source.File, store *state.Store, policy Policy) (f Findings, err error) {
	if !policy.RevokeMissing {
		return f, nil
	}
	leavers, users, err := store.Select(func(id string) bool { return !file.Has(id) })
	// The limit holds even where nobody will be revoked: an export that was cut off
	// mid-line is no file to write from.
	if most := policy.MaxRevoke.of(users); len(leavers) > most {
		f.Refusal = problem.New(
			fmt.Sprintf("%d of the %d users in the state are missing from the file, and --max-revoke %s allows %d; nothing was written",
				len(leavers), users, policy.MaxRevoke.text, most),
			fmt.Sprintf("check that the export is complete; --plan lists them, and --max-revoke %d lets them go", len(leavers)))
	}
	if file.Info().UnsureLine == 0 {
		f.Leavers = leavers
	}
	return f, err
}
