// Package rules judges one row: why it is invalid, or what is odd about it.
//
// The first pass over a file calls [Checker.Stats] to feed the survey, and later passes
// call [Checker.Judge]. The rules are tables, most of them in rules.go.
//
// Regular expressions are slow, so those that every row meets stand behind a cheap test
// that rules out most values.
package rules

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/record"
	"github.com/imkit-import/imkit-import/source/internal/shape"
)

const (
	// maxIDBytes lets any id, fully escaped, fit the URL of a look-up.
	maxIDBytes = 1024
	// expiresSoon is how near an expiry must be to get a warning.
	expiresSoon = 24 * time.Hour
	// expiryTolerance is how far the expiry cell may differ from the JWT's own expiry.
	expiryTolerance = time.Minute
)

// rule finds a fault in a T.
type rule[T any] struct {
	applies func(T) bool
	fault   problem.Fault
}

func fault(code problem.Code, message string) problem.Fault {
	return problem.Fault{Code: code, Message: message}
}

// firstFault returns the fault of the first rule that applies. So a rule may assume
// that those above it do not.
func firstFault[T any](table []rule[T], subject T) problem.Fault {
	for i := range table {
		if table[i].applies(subject) {
			return table[i].fault
		}
	}
	return problem.Fault{}
}

func matchesAny(tests []func(string) bool, text string) bool {
	for _, test := range tests {
		if test(text) {
			return true
		}
	}
	return false
}

func anyOf(patterns ...string) *regexp.Regexp { return regexp.MustCompile(strings.Join(patterns, "|")) }

var idRules = []rule[string]{
	{isMissing, fault(problem.MissingID, "_id is empty or a placeholder such as NULL")},
	{isDamagedBySpreadsheet, record.Damaged(field.ID)},
	{isAllQuestionMarks, fault(problem.BadID, "_id is only question marks: its characters were lost in the export")},
	{hasInvisible, fault(problem.BadID, "_id holds a control, invisible or replacement character")},
	{func(id string) bool { return id == "." || id == ".." }, fault(problem.BadID, "an _id of one or two dots cannot be put in a URL")},
	{func(id string) bool { return len(id) > maxIDBytes }, fault(problem.BadID, fmt.Sprintf("_id is longer than %d bytes", maxIDBytes))},
}

var (
	faultNoToken     = fault(problem.MissingToken, "token is empty or a placeholder such as NULL; if this user has no login, pass --allow MISSING_TOKEN")
	faultMaskedToken = fault(problem.MissingToken, "token is masked, or a word that anyone could guess; export the real token, or an empty cell")
	faultNoExpiry    = fault(problem.MissingExpiry, "there is no expiry, and the token is not a JWT that has one; if it never expires, pass --allow MISSING_EXPIRY")
)

var tokenRules = []rule[string]{
	{isNoToken, faultNoToken},
	{isMaskedToken, faultMaskedToken},
	{isDamagedBySpreadsheet, record.Damaged(field.Token)},
	{endsInDots, fault(problem.DamagedToken, "token ends in dots: the program that showed it cut it short")},
	{hasInvisible, fault(problem.BadToken, "token holds a control, invisible or replacement character")},
}

var faultSwapped = fault(problem.MixedColumns, "_id and token seem to be swapped")

// placeRules find a value that stands in the wrong column.
var placeRules = append(strayTokenRules(),
	rule[*row]{(*row).hasRandomIDAndShortToken, faultSwapped},
	rule[*row]{(*row).tokenIsDate, fault(problem.MixedColumns, "token holds a date")},
	rule[*row]{(*row).avatarAndTokenAreSwapped, fault(problem.MixedColumns, "avatarUrl and token seem to be swapped")},
)

// strayTokenRules has a rule for each field that would publish a token that it contained.
func strayTokenRules() (table []rule[*row]) {
	for _, f := range slices.Concat([]field.Field{field.ID}, field.ProfileFields, []field.Field{field.Expiry}) {
		table = append(table, rule[*row]{
			applies: func(r *row) bool { return r.containsToken(r.Field[f]) },
			fault:   faultContainsToken(f),
		})
	}
	return table
}

func faultContainsToken(f field.Field) problem.Fault {
	return fault(problem.MixedColumns, f.String()+" holds a token")
}

// swapRules find swapped values by comparing the row with the rest of the file.
var swapRules = []rule[*row]{
	{(*row).idHasLengthOfTokens, faultSwapped},
	{(*row).nicknameLooksLikeOtherTokens, fault(problem.MixedColumns, "nickname and token seem to be swapped")},
	{(*row).missingTokenIsElsewhere, fault(problem.MixedColumns, "token is empty, and seems to be in another field")},
}

func (r *row) issueFault() problem.Fault {
	if !asksToIssue(r.Field[field.Issue]) {
		return problem.Fault{}
	}
	return fault(problem.IssueAccessToken, "issueAccessToken is not false: this tool sends your tokens, and does not ask the server for new ones")
}

// mainFault returns the fault that is reported, of all that the row has.
func (r *row) mainFault() problem.Fault {
	if r.isInactive() { // Such a row needs only its id and its mark, both in their right cells.
		return cmp.Or(r.Fault, r.placeFault, r.idFault, firstFault(inactiveRules, r), r.statusFault)
	}
	// The first that is found counts. A fault of the form or the id makes the rest meaningless.
	formOrIDFault := cmp.Or(r.Fault, r.ValueFault, record.LineBreakIn(r.Values), r.placeFault, firstFault(swapRules, r), r.idFault)
	if r.noLogin {
		return cmp.Or(formOrIDFault, r.statusFault, r.issueFault())
	}
	return cmp.Or(formOrIDFault, r.statusFault, r.tokenFault, r.issueFault(), r.expiryFault)
}

// warningRules apply to a row without a fault. Under --strict, the first becomes its code.
var warningRules = []struct {
	code    problem.Code
	of      field.Field // the field that it is about
	applies func(*row) bool
}{
	{problem.SubjectMismatch, field.Token, func(r *row) bool { return r.subject != ownUser }},
	{problem.RowInCell, field.ID, func(r *row) bool { return r.RowInCell }},
	{problem.TokenExpired, field.Expiry, (*row).hasExpired},
	{problem.ExpiresSoon, field.Expiry, (*row).expiresSoon},
	{problem.ExpiryMismatch, field.Expiry, (*row).expiryDiffersFromJWT},
	{problem.AssumedUTC, field.Expiry, func(r *row) bool { return r.assumedUTC }},
	{problem.WeakToken, field.Token, (*row).hasWeakToken},
	{problem.OddToken, field.Token, (*row).hasOddToken},
	{problem.AvatarNotURL, field.Avatar, func(r *row) bool { return !shape.IsWebURL(r.avatar) || endsInDots(r.avatar) }},
	{problem.GarbledNickname, field.Nickname, func(r *row) bool { return isGarbled(r.nickname) }},
	{problem.ValueLeftOut, field.ID, func(r *row) bool { return r.leftOut }},
	{problem.OddID, field.ID, (*row).hasOddID},
}

func (r *row) warnings() (codes []string) {
	for _, warning := range warningRules {
		if r.sends(warning.of) && warning.applies(r) {
			codes = append(codes, string(warning.code))
		}
	}
	return codes
}

// sends reports whether a row without a fault has a value of f for the server.
func (r *row) sends(f field.Field) bool {
	if f == field.Token || f == field.Expiry {
		return !r.noLogin
	}
	return r.Field[f] != ""
}

func (r *row) hasExpired() bool { return !r.expires.After(r.opts.Now) }

func (r *row) expiresSoon() bool {
	millisLeft := r.expires.UnixMilli() - r.opts.Now.UnixMilli()
	return millisLeft > 0 && millisLeft <= expiresSoon.Milliseconds()
}

func (r *row) expiryDiffersFromJWT() bool {
	return !r.claims.expires.IsZero() && r.expires.Sub(r.claims.expires).Abs() > expiryTolerance
}
