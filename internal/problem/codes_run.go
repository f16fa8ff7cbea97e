package problem

// These codes say what happened to a row in a run.
var (
	UserExists       = fault("USER_EXISTS", "The user is on the server, and was not changed.", "--on-conflict update overwrites")
	NotOurs          = fault("NOT_OURS", "The user has left the file, but is not revoked, because the state shows no write of ours to it.", "revoke it yourself if needed")
	StaleToken       = fault("STALE_TOKEN", "The row has an expired token, and the user has another that still works.", "check that this is the newest export")
	IDChanged        = fault("ID_CHANGED", "The id is new, and differs from one that leaves the file only in letter case, Unicode form or leading zeros.", "export again, or --allow ID_CHANGED")
	TokenMoved       = fault("TOKEN_MOVED", "This token was sent to another user before, who could log in as this one.", "check that tokens match their users")
	LeftWithoutToken = fault("LEFT_WITHOUT_TOKEN", "The user's old tokens were ended, and the new one was not set.", "fix the cause, and run again soon")
	TokenConflict    = fault("TOKEN_CONFLICT", "Another user on the server has this token. After a wrong export, --repair frees it.", "issue another, or run with --repair")
	InvalidRequest   = fault("INVALID_REQUEST", "The server refused the row's values.", "fix what the message names")
	Refused          = fault("REFUSED", "The server, or a proxy, refused the row and gave no code.", "see the message and the proxy's log")
	ServerError      = fault("SERVER_ERROR", "This request kept failing while the server answered others.", "run again")
	BadReply         = fault("BAD_REPLY", "The server answered 200, but did not confirm the request.", "run again; then ask the vendor")
	LookupFailed     = fault("LOOKUP_FAILED", "The server did not say whether this user exists, so nothing was written.", "check the id, and run again")
	OutcomeUnknown   = fault("OUTCOME_UNKNOWN", "A write may or may not have reached the server.", "run again with --on-conflict update")
	ProfileNotSent   = fault("PROFILE_NOT_SENT", "The token was set, but the run stopped before the nickname and avatar were.", "run again")
	VerifyFailed     = fault("VERIFY_FAILED", "The token did not log in as this user.", "run again with --on-conflict update")
	LimitReached     = fault("LIMIT_REACHED", "The run wrote only as many users as --limit allows, and revoked nobody.", "run again without --limit")
	OverLimit        = fault("OVER_LIMIT", "The run is over a limit, so this user waits for a person to look.", "if the file is right, --approve")
	RunStopped       = fault("RUN_STOPPED", "The run stopped, or was refused, before the row was sent.", "see why the run ended, and run again")
)
