package summary

// Explanation is what a code means, and what to do about it. A cure is short, to
// fit beside its count on a terminal.
type Explanation struct {
	Code, Meaning, Cure string
}

// Explanations has every code and warning that the program gives or knows.
// A test holds docs/reports.md to it.
var Explanations = []Explanation{
	{"CELL_COUNT", "The row has more or fewer cells than the header.", "quote cells that hold the delimiter"},
	{"BAD_QUOTING", "A quoted cell has a quote inside it that is not doubled.", `write a quote inside quotes as ""`},
	{"LINE_BREAK", "One of the five fields holds a line break, often from a stray quote.", "remove the break or the stray quote"},
	{"BAD_JSON", "The record is not one valid JSON object.", "write one whole object for each user"},
	{"REPEATED_KEY", "A key appears twice in the record.", "keep one of the two"},
	{"WRONG_TYPE", "A field is a list, an object or a boolean. From pandas, export with orient=records.", "use text, or --map a path inside it"},
	{"MIXED_COLUMNS", "A token stands in another field, or a date stands as the token.", "match the cells to the header"},
	{"MISSING_ID", "The id is empty, or a word such as NULL.", "fill in the id or drop the row"},
	{"DAMAGED_ID", "A spreadsheet made a rounded number or an error of the id.", "export again, with ids as text"},
	{"BAD_ID", "The id holds an invisible character, is one or two dots, or is over 1,024 bytes.", "mend the id at its source"},
	{"MISSING_TOKEN", "The token is empty, or a word such as NULL that anyone could guess.", "issue a token or drop the row"},
	{"DAMAGED_TOKEN", "A spreadsheet made a rounded number or an error of the token.", "export again, with tokens as text"},
	{"BAD_TOKEN", "The token holds a control or invisible character.", "copy or issue the token again"},
	{"ISSUE_ACCESS_TOKEN", "The row asks the server to issue a token; this tool only assigns them.", "set issueAccessToken to false"},
	{"MISSING_EXPIRY", "There is no expiry, and the token is no JWT that has one.", "add an expirationDate"},
	{"BAD_EXPIRY", "The expiry is no date, or not a plausible one.", "write it as 2031-06-30T12:00:00Z"},
	{"AMBIGUOUS_ZONE", "The time zone is unknown or, like CST, has several meanings.", "write an offset such as +08:00"},
	{"DUPLICATE_ID", "Rows with one id disagree, so none of them is sent.", "keep one row for each id"},
	{"DUPLICATE_TOKEN", "Two users have one token, so one could log in as the other.", "give each user a token of their own"},
	{"DUPLICATE_ROW", "The row repeats an earlier one, and is skipped.", "none needed"},

	{"TOKEN_EXPIRED", "The token has expired, so the user cannot log in with it.", "issue a new token"},
	{"EXPIRES_SOON", "The token expires within 24 hours.", "replace the token before then"},
	{"ASSUMED_UTC", "The expiry has no time zone, and was read as UTC.", "pass --timezone, such as Asia/Taipei"},
	{"EXPIRY_MISMATCH", "The expiry is over a minute from the JWT's own exp.", "check the zone, or leave it empty"},
	{"SUBJECT_MISMATCH", "The JWT was issued to another row's user, as when one column is sorted alone.", "export again: tokens are out of line"},
	{"WEAK_TOKEN", "The token is under 16 characters.", "issue a longer, random token"},
	{"ODD_TOKEN", "The token looks like a name, has a wrapper such as Bearer, or is a JWT cut short.", "export the bare, whole token"},
	{"AVATAR_NOT_URL", "The avatar is no http or https URL.", "give the full URL"},
	{"GARBLED_NICKNAME", "The nickname is all question marks, or holds U+FFFD or a control character.", "export again as UTF-8"},
	{"ID_CASE_CLASH", "Another row's id differs only in case; they become two users.", "check that they are two people"},
	{"ROW_IN_CELL", "A quoted cell of an unused column seems to enclose other rows, which are not imported.", "remove the stray quotes"},

	{"USER_EXISTS", "The user is on the server, and was left alone.", "--on-conflict update overwrites"},
	{"TOKEN_CONFLICT", "Another user on the server holds this token.", "issue this user another token"},
	{"INVALID_REQUEST", "The server refused the row's values.", "mend what the message names"},
	{"REFUSED", "The server, or a proxy, refused the row and gave no code.", "see the message and the proxy's log"},
	{"SERVER_ERROR", "The request kept failing while the server was otherwise up.", "run again"},
	{"BAD_REPLY", "The server answered 200, but did not confirm the request.", "run again; then ask the vendor"},
	{"LOOKUP_FAILED", "The server would not say whether this user exists, so nothing was written.", "check the id, and run again"},
	{"OUTCOME_UNKNOWN", "A write may or may not have been applied.", "run again with --on-conflict update"},
	{"PROFILE_NOT_SENT", "The token was set, and the run stopped before the profile was.", "run again"},
	{"VERIFY_FAILED", "The token did not log in as this user.", "run again with --on-conflict update"},
	{"RUN_STOPPED", "The run stopped, or a guard refused it, before the row was sent.", "mend the cause, and run again"},
}

// Explain also answers for a code of the server's that is not listed.
func Explain(code string) Explanation {
	for _, e := range Explanations {
		if e.Code == code {
			return e
		}
	}
	return Explanation{code, "The server refused the row.", "see the server's message"}
}
