package problem

import "fmt"

// Fault is why a row is invalid; the zero value means that it is not.
// Its message never quotes a cell, since any cell might hold a token.
type Fault struct {
	Code    Code
	Message string
}

// Found reports whether there is a fault.
func (f Fault) Found() bool { return f.Code != "" }

// BadOption is the error for a value that a flag does not take.
func BadOption(flag, value, cure string) *Error {
	return New(fmt.Sprintf("%s %q is not understood", flag, value), cure)
}

// Why a row of the file is not imported.
var (
	CellCount        = fault("CELL_COUNT", "The row has more or fewer cells than the header.", "quote cells that hold the delimiter")
	BadQuoting       = fault("BAD_QUOTING", "A quoted cell has a quote inside it that is not doubled.", `write a quote inside quotes as ""`)
	LineBreak        = fault("LINE_BREAK", "A field holds a line break, often because of a stray quote.", "remove the break or the stray quote")
	BadJSON          = fault("BAD_JSON", "The record is not one valid JSON object.", "write one whole object for each user")
	RepeatedKey      = fault("REPEATED_KEY", "A key appears twice in the record.", "keep one of the two")
	WrongType        = fault("WRONG_TYPE", "A field is a list of several values, an object or a boolean. From pandas, export with orient=records.", "use text, or --map a path inside it")
	MixedColumns     = fault("MIXED_COLUMNS", "A token is in another field, or the token is a date.", "match the cells to the header")
	MissingID        = fault("MISSING_ID", "The id is empty or a placeholder such as NULL.", "fill in the id or remove the row")
	DamagedID        = fault("DAMAGED_ID", "A spreadsheet changed the id into a rounded number or an error value.", "export again, with ids as text")
	BadID            = fault("BAD_ID", "The id holds an invisible character, is only question marks or one or two dots, or is over 1,024 bytes.", "fix the id where it is stored")
	MissingToken     = fault("MISSING_TOKEN", "The token is empty, masked, or a placeholder such as NULL that anyone could guess.", "issue a token or remove the row")
	DamagedToken     = fault("DAMAGED_TOKEN", "The token was cut short, or a spreadsheet changed it into a rounded number or an error value.", "export whole tokens, as text")
	BadToken         = fault("BAD_TOKEN", "The token holds a control or invisible character.", "copy or issue the token again")
	IssueAccessToken = fault("ISSUE_ACCESS_TOKEN", "The row asks the server to issue a token; this tool only sends your own.", "set issueAccessToken to false")
	MissingExpiry    = fault("MISSING_EXPIRY", "There is no expiry, and the token is not a JWT that has one.", "add an expirationDate")
	BadExpiry        = fault("BAD_EXPIRY", "The expiry is not a date, or its year is unlikely.", "write it as 2031-06-30T12:00:00Z")
	AmbiguousZone    = fault("AMBIGUOUS_ZONE", "The time zone is unknown or, like CST, has several meanings.", "write an offset such as +08:00")
	DuplicateID      = fault("DUPLICATE_ID", "Rows with the same id have different data, so none of them is sent.", "keep one row for each id")
	DuplicateToken   = fault("DUPLICATE_TOKEN", "Two users have one token, so one could log in as the other.", "give each user a token of their own")
	DuplicateRow     = fault("DUPLICATE_ROW", "The row repeats an earlier one, and is skipped.", "none needed")
	BadActive        = fault("BAD_ACTIVE", "The active or disabled cell is not a clear yes or no.", "write true or false")
	Inactive         = fault("INACTIVE", "The file says that the user may not log in, so the row is not imported.", "--revoke-missing ends the token")
)

// What is odd about a row that is imported all the same.
var (
	TokenExpired    = warning("TOKEN_EXPIRED", "The token has expired, so the user cannot log in with it.", "issue a new token")
	ExpiresSoon     = warning("EXPIRES_SOON", "The token expires within 24 hours.", "replace the token before then")
	AssumedUTC      = warning("ASSUMED_UTC", "The expiry has no time zone, and was read as UTC.", "pass --timezone, such as Asia/Taipei")
	ExpiryMismatch  = warning("EXPIRY_MISMATCH", "The expiry differs from the JWT's own exp by more than a minute.", "check the zone, or leave it empty")
	SubjectMismatch = warning("SUBJECT_MISMATCH", "The JWT was issued to another row's user, as when one column is sorted alone. The row is invalid if nine in ten of the file's JWTs name an id in the file.", "export again: tokens are in wrong rows")
	WeakToken       = warning("WEAK_TOKEN", "The token is under 16 characters.", "issue a longer, random token")
	OddToken        = warning("ODD_TOKEN", "The token looks like a name, a password hash or text written as hex, has a wrapper such as Bearer, or seems to be cut short.", "export the whole token, as plain text")
	AvatarNotURL    = warning("AVATAR_NOT_URL", "The avatar is not an http or https URL.", "give the full URL")
	GarbledNickname = warning("GARBLED_NICKNAME", "The nickname has lost characters, was read in the wrong encoding, or is an error value.", "export again as UTF-8")
	OddID           = warning("ODD_ID", "The id looks changed by the export: grouped digits, lost characters, an apostrophe, or text written as hex.", "export again, with ids as text")
	IDCaseClash     = warning("ID_CASE_CLASH", "Another row's id differs only in case; they become two users.", "check that they are two people")
	RowInCell       = warning("ROW_IN_CELL", "A quoted cell of an unused column seems to contain other rows, which are not imported.", "remove the stray quotes")
)
