package record

import (
	"fmt"
	"strings"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/problem"
)

// ErrNoRows refuses a file without users.
var ErrNoRows = problem.New("there are no rows", "check that the export succeeded")

// ErrTooLong refuses a record over [MaxBytes].
func ErrTooLong(line int) error {
	return &problem.Error{
		Line: line, Cause: "a record is longer than the limit of 1 MiB",
		Cure: "check that each user has a line or an object of their own, and leave large columns out of the export",
	}
}

// Damaged is the fault of an id or token that a spreadsheet changed.
func Damaged(f field.Field) problem.Fault {
	code := problem.DamagedToken
	if f == field.ID {
		code = problem.DamagedID
	}
	return problem.Fault{Code: code, Message: f.String() + " was changed into a rounded number or an error value, probably by a spreadsheet"}
}

// HasLineBreak reports whether text has more than one line.
func HasLineBreak(text string) bool {
	return strings.Contains(text, "\n") || strings.Contains(text, "\r")
}

// LineBreakIn is the fault of a row with a line break in a field, if it has one.
func LineBreakIn(v *Values) problem.Fault {
	for f, text := range v.Field {
		if text != "" && HasLineBreak(text) {
			return LineBreak(v, field.Field(f))
		}
	}
	return problem.Fault{}
}

// LineBreak is the fault of a row with a line break in f.
func LineBreak(v *Values, f field.Field) problem.Fault {
	message := f.String() + " holds a line break"
	if v.EndLine > v.Line {
		message += fmt.Sprintf("; the record spans lines %d to %d", v.Line, v.EndLine)
	}
	return problem.Fault{Code: problem.LineBreak, Message: message}
}
