// Package preflight compares the file with the state before any request, and says
// whether the run may go ahead. It writes nothing.
package preflight

import (
	"fmt"
	"slices"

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
	// Leavers are the users in the state, ours or not, that are not in the file.
	Leavers      []string
	StateIsEmpty bool
	// Refusal, if not nil, says why nothing may be written.
	Refusal *problem.Error
}

// Compare fails only if the state cannot be read.
func Compare(file *source.File, store *state.Store, policy Policy) (f Findings, err error) {
	if !policy.RevokeMissing {
		return f, nil
	}
	var leavers []string
	users, missing := 0, 0
	f.StateIsEmpty = true
	err = store.Each(func(id string, entry state.Entry) {
		left := !file.Has(id)
		if f.StateIsEmpty = false; left {
			leavers = append(leavers, id)
		}
		if entry.Ours {
			if users++; left {
				missing++
			}
		}
	})
	slices.Sort(leavers)
	// The limit holds even where nobody will be revoked: an export that was cut off
	// mid-line is no file to write from.
	if most := policy.MaxRevoke.of(users); missing > most {
		f.Refusal = problem.New(
			fmt.Sprintf("%d of the %d users in the state are missing from the file, and --max-revoke %s allows %d; nothing was written",
				missing, users, policy.MaxRevoke.text, most),
			fmt.Sprintf("check that the export is complete; --plan lists them, and --max-revoke %d lets them go", missing))
	}
	if file.Info().UnsureLine == 0 {
		f.Leavers = leavers
	}
	return f, err
}
