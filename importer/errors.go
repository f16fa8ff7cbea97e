package importer

import (
	"errors"

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/internal/state"
)

var (
	// ErrOptions is wrapped by an error that says what is wrong with the [Options].
	ErrOptions = errors.New("bad options")
	// ErrGuard is wrapped by an error that says why a run was refused before any
	// write: the state is in use, damaged or another app's, the file is too old, or the
	// run would do more to logins than its limits allow.
	ErrGuard = problem.ErrGuard
)

// asGuard makes the state's refusal an [ErrGuard], and passes any other error on.
func asGuard(err error) error {
	if errors.Is(err, state.ErrRefused) {
		return &problem.Error{Kind: errors.Join(ErrGuard, err), Cause: err.Error(), Cure: problem.Hint(err)}
	}
	return err
}

func badOptions(cause, cure string) error {
	return &problem.Error{Kind: ErrOptions, Cause: cause, Cure: cure}
}
