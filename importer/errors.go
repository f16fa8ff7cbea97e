package importer

import "errors"

var (
	// ErrOptions is wrapped by an error that says what is wrong with the [Options].
	ErrOptions = errors.New("bad options")
	// ErrGuard is wrapped by an error that says why a run was refused before any
	// write: the state is in use, damaged or another server's, or too many users
	// would be revoked.
	ErrGuard = errors.New("refused by a guard")
)

type hinted struct {
	kind        error
	cause, cure string
}

func (e *hinted) Error() string { return e.cause }
func (e *hinted) Hint() string  { return e.cure }
func (e *hinted) Unwrap() error { return e.kind }

// The codes that a run gives, besides those of the file and the server.
const (
	codeStopped        = "RUN_STOPPED"
	codeOutcomeUnknown = "OUTCOME_UNKNOWN"
	codeProfileNotSent = "PROFILE_NOT_SENT"
	codeLookupFailed   = "LOOKUP_FAILED"
	codeVerifyFailed   = "VERIFY_FAILED"
)
