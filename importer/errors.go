package importer

import (
	"errors"

	"github.com/imkit-import/imkit-import/internal/problem"
)

var (
	// ErrOptions is wrapped by an error that says what is wrong with the [Options].
	ErrOptions = errors.New("bad options")
	// ErrGuard is wrapped by an error that says why a run was refused before any
	// write: the state is in use, damaged or another server's, a token has changed
	// hands, or too many users would be revoked or get another token.
	ErrGuard = errors.New("refused by a guard")
)

func badOptions(cause, cure string) error {
	return &problem.Error{Kind: ErrOptions, Cause: cause, Cure: cure}
}
