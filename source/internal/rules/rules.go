// Package rules judges one row: why it is invalid, or what is odd about it.
// This file has the rules as tables, and the others have their tests on values.
package rules

import (
	"cmp"
	"fmt"
	"time"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/record"
	"github.com/imkit-import/imkit-import/source/internal/shape"
)

const (
	// maxIDBytes lets any id, fully escaped, fit the URL of a look-up.
	maxIDBytes      = 1024
	expiresSoon     = 24 * time.Hour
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

// firstFault goes down a table, so a rule may rely on those above it.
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

var idRules = []rule[string]{
	{isMissing, fault(problem.MissingID, "_id is empty or a placeholder such as NULL")},
	{isDamaged, record.Damaged(field.ID)},
	{isAllQuestionMarks, fault(problem.BadID, "_id is only question marks: its characters were lost in the export")},
	{hasInvisible, fault(problem.BadID, "_id holds a control, invisible or replacement character")},
	{func(id string) bool { return id == "." || id == ".." }, fault(problem.BadID, "an _id of one or two dots cannot be put in a URL")},
	{func(id string) bool { return len(id) > maxIDBytes }, fault(problem.BadID, fmt.Sprintf("_id is longer than %d bytes", maxIDBytes))},
}

var tokenRules = []rule[string]{
	{isNullToken, fault(problem.MissingToken, "token is empty or a placeholder such as NULL")},
	{isDamaged, record.Damaged(field.Token)},
	{endsInDots, fault(problem.DamagedToken, "token ends in dots: the program that showed it cut it short")},
	{hasInvisible, fault(problem.BadToken, "token holds a control, invisible or replacement character")},
}

var faultSwapped = fault(problem.MixedColumns, "_id and token seem to be swapped")

// placeRules find a value that stands in another's place.
var placeRules = []rule[*row]{
	{func(r *row) bool { return r.holdsToken(r.id) }, fault(problem.MixedColumns, "_id holds a token")},
	{func(r *row) bool { return r.holdsToken(r.nickname) }, fault(problem.MixedColumns, "nickname holds a token")},
	{func(r *row) bool { return r.holdsToken(r.avatar) }, fault(problem.MixedColumns, "avatarUrl holds a token")},
	{func(r *row) bool { return r.holdsToken(r.date) }, fault(problem.MixedColumns, "expirationDate holds a token")},
	{(*row).idIsRandomText, faultSwapped},
	{(*row).tokenIsDate, fault(problem.MixedColumns, "token holds a date")},
}

// swapRules find the same by comparing the row with the rest of the file.
var swapRules = []rule[*row]{
	{(*row).idFitsOtherTokens, faultSwapped},
	{(*row).nicknameFitsOtherTokens, fault(problem.MixedColumns, "nickname and token seem to be swapped")},
}

var issueRules = []rule[string]{
	{asksToIssue, fault(problem.IssueAccessToken, "issueAccessToken is not false: this tool sends your tokens, and does not ask the server for new ones")},
}

// firstFault is the order in which a row is checked.
func (r *row) firstFault() problem.Fault {
	found := cmp.Or(r.Fault, record.LineBreakIn(r.Values), r.placeFault, firstFault(swapRules, r), r.idFault)
	if r.isInactive() {
		return cmp.Or(found, firstFault(inactiveRules, r), r.status)
	}
	return cmp.Or(found, r.status, r.tokenFault, firstFault(issueRules, r.Field[field.Issue]), r.expiryFault)
}

// warnings apply to a row without a fault. Under --strict, the first becomes its code.
var warnings = []struct {
	code    problem.Code
	applies func(*row) bool
}{
	{problem.SubjectMismatch, func(r *row) bool { return r.subject != "" && r.subject != r.id && r.file().Has(r.subject) }},
	{problem.RowInCell, func(r *row) bool { return r.RowInCell }},
	{problem.TokenExpired, func(r *row) bool { return r.timeLeft <= 0 }},
	{problem.ExpiresSoon, func(r *row) bool { return r.timeLeft > 0 && r.timeLeft <= expiresSoon }},
	{problem.ExpiryMismatch, func(r *row) bool { return !r.exp.IsZero() && r.expires.Sub(r.exp).Abs() > expiryTolerance }},
	{problem.AssumedUTC, func(r *row) bool { return r.assumedUTC }},
	{problem.WeakToken, func(r *row) bool { return isWeak(r.token) }},
	{problem.OddToken, func(r *row) bool { return r.signatureIsCut || matchesAny(oddTokens, r.token) }},
	{problem.AvatarNotURL, func(r *row) bool { return r.avatar != "" && !shape.IsWebURL(r.avatar) }},
	{problem.GarbledNickname, func(r *row) bool { return r.nickname != "" && matchesAny(garbledNames, r.nickname) }},
	{problem.OddID, func(r *row) bool { return matchesAny(oddIDs, r.id) }},
}
