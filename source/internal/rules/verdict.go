package rules

import (
	"fmt"
	"time"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/record"
	"github.com/imkit-import/imkit-import/source/internal/survey"
)

// Verdict is a judged row.
type Verdict struct {
	Line    int
	Profile field.Profile
	Token   string
	Expires time.Time
	problem.Fault
	Repeat   bool // whether another row stands for this one
	Warnings []string
	Original string // the record's text
	// NamesOtherRow means that the row's JWT names the user of another row.
	NamesOtherRow bool
}

// Judge is the second pass over a row. Call [Verdict.Finish] on the result.
func (c *Checker) Judge(values *record.Values, v *Verdict) {
	r := c.read(values)
	v.Line = r.Line
	v.Original = r.Text
	v.Fault = r.mainFault()
	switch {
	case v.Code == problem.Inactive:
		v.Profile.ID = r.id
	case v.Found():
		v.Profile.ID = r.reportableID(v.Code)
	default:
		r.subject = r.findSubject()
		v.NamesOtherRow = r.subject == otherRowsUser
		v.Profile = r.profile
		v.Warnings = r.warnings()
		if !r.noLogin {
			v.Token, v.Expires = r.token, r.expires
		}
	}
}

// Finish applies duplicates, --strict and --allow, and removes the token from a row
// that will not be sent. It is a step of its own because it needs the row's number,
// which is known only when the rows are back in order.
func (v *Verdict) Finish(number int, file *survey.Survey, opts *Options) {
	v.applyClash(file.Clash(number))
	v.promoteWarning(opts)
	if v.Found() {
		v.Token, v.Expires = "", time.Time{}
	}
	if v.Repeat {
		v.Warnings = nil
	}
}

// clashFaults has a fault for each kind of clash. Each message takes the other line.
var clashFaults = [...]problem.Fault{
	survey.SameRow:    fault(problem.DuplicateRow, "this row repeats line %d"),
	survey.Superseded: fault(problem.DuplicateRow, "this row is inactive, so line %d stands for this _id"),
	survey.SameToken:  fault(problem.DuplicateToken, "line %d gives this token to another user"),
	survey.SameID:     fault(problem.DuplicateID, "line %d has this _id with different data"),
}

func (v *Verdict) applyClash(clash survey.Clash) {
	if clash.CaseOnly && !v.Found() {
		v.Warnings = append(v.Warnings, string(problem.IDCaseClash))
	}
	hasOwnFault := v.Found() && v.Code != problem.Inactive
	if clash.Kind == survey.NoClash || hasOwnFault {
		return
	}
	template := clashFaults[clash.Kind]
	v.Fault = fault(template.Code, fmt.Sprintf(template.Message, clash.OtherLine))
	v.Repeat = v.Code == problem.DuplicateRow
}

// promoteWarning makes a fault of the first warning that may not stay a warning.
// A repeat gets that fault too, like the row that it copies.
func (v *Verdict) promoteWarning(opts *Options) {
	if v.Found() && !v.Repeat {
		return
	}
	for _, warning := range v.Warnings {
		if promoted := v.faultOfWarning(problem.Code(warning), opts); promoted.Found() {
			v.Fault = promoted
			v.Repeat = false
			return
		}
	}
}

// faultOfWarning returns no fault if the warning may stay a warning.
func (v *Verdict) faultOfWarning(code problem.Code, opts *Options) problem.Fault {
	switch {
	case opts.Allowed.Has(code):
		return problem.Fault{}
	case code == problem.SubjectMismatch && v.NamesOtherRow:
		return fault(code, "the token was issued to the user of another row")
	case code == problem.RowInCell:
		return fault(code, "a quoted cell seems to enclose other rows; if it is only text, pass --allow ROW_IN_CELL")
	case opts.Strict:
		return fault(code, "--strict makes this warning an error")
	}
	return problem.Fault{}
}
