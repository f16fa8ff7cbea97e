package rules

import (
	"fmt"
	"slices"
	"time"

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/survey"
)

// Verdict is a judged row.
type Verdict struct {
	Line                           int
	ID, Nickname, AvatarURL, Token string
	Expires                        time.Time
	problem.Fault
	Repeat   bool
	Warnings []string
	Original string // the record's text
}

var clashFaults = [...]problem.Fault{
	survey.SameRow:   fault(problem.DuplicateRow, "this row repeats line %d"),
	survey.SameToken: fault(problem.DuplicateToken, "line %d gives this token to another user"),
	survey.SameID:    fault(problem.DuplicateID, "line %d has this _id with different data"),
}

// Finish adds what the rest of the file means for the row with this number, unless
// the row has a fault of its own. It strips a row that will not be sent.
func (v *Verdict) Finish(number int, file *survey.Survey, opts *Options) {
	clash := file.Clash(number)
	if !v.Found() && clash.CaseOnly {
		v.Warnings = append(v.Warnings, string(problem.IDCaseClash))
	}
	if known := clashFaults[clash.Kind]; known.Found() && (!v.Found() || v.Code == problem.Inactive) {
		v.Fault, v.Repeat = fault(known.Code, fmt.Sprintf(known.Message, clash.OtherLine)), clash.Kind == survey.SameRow
	}
	for _, code := range v.Warnings {
		switch {
		case v.Found() && !v.Repeat, slices.Contains(opts.Allowed, code):
		case code == string(problem.SubjectMismatch) && file.SubjectsAreIDs:
			v.Fault, v.Repeat = fault(problem.SubjectMismatch, "the token was issued to the user of another row"), false
		case opts.Strict:
			v.Fault, v.Repeat = fault(problem.Code(code), "--strict makes this warning an error"), false
		}
	}
	if v.Found() {
		v.Token, v.Expires = "", time.Time{}
	}
	if v.Repeat {
		v.Warnings = nil
	}
}
