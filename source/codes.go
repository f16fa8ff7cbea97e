package source

// Why a row is not imported.
const (
	codeCellCount      = "CELL_COUNT"
	codeBadQuoting     = "BAD_QUOTING"
	codeLineBreak      = "LINE_BREAK"
	codeBadJSON        = "BAD_JSON"
	codeRepeatedKey    = "REPEATED_KEY"
	codeWrongType      = "WRONG_TYPE"
	codeMixedColumns   = "MIXED_COLUMNS"
	codeMissingID      = "MISSING_ID"
	codeDamagedID      = "DAMAGED_ID"
	codeBadID          = "BAD_ID"
	codeMissingToken   = "MISSING_TOKEN"
	codeDamagedToken   = "DAMAGED_TOKEN"
	codeBadToken       = "BAD_TOKEN"
	codeIssueToken     = "ISSUE_ACCESS_TOKEN"
	codeMissingExpiry  = "MISSING_EXPIRY"
	codeBadExpiry      = "BAD_EXPIRY"
	codeAmbiguousZone  = "AMBIGUOUS_ZONE"
	codeDuplicateRow   = "DUPLICATE_ROW"
	codeDuplicateID    = "DUPLICATE_ID"
	codeDuplicateToken = "DUPLICATE_TOKEN"
)

// Warnings.
const (
	warnTokenExpired    = "TOKEN_EXPIRED"
	warnExpiresSoon     = "EXPIRES_SOON"
	warnAssumedUTC      = "ASSUMED_UTC"
	warnExpiryMismatch  = "EXPIRY_MISMATCH"
	warnSubjectMismatch = "SUBJECT_MISMATCH"
	warnWeakToken       = "WEAK_TOKEN"
	warnOddToken        = "ODD_TOKEN"
	warnAvatarNotURL    = "AVATAR_NOT_URL"
	warnGarbledNickname = "GARBLED_NICKNAME"
	warnIDCase          = "ID_CASE_CLASH"
	warnRowInCell       = "ROW_IN_CELL"
)

// problem is why a row is invalid; the zero value means that it is not.
// Its message never quotes a cell, since any cell might hold a token.
type problem struct {
	code, message string
}

func (p problem) found() bool { return p.code != "" }
