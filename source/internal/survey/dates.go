package survey

import (
	"cmp"
	"fmt"

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/expiry"
)

// dateEvidence settles whether 03/04/2031 is in March or April.
type dateEvidence struct {
	provenAt      [expiry.MonthFirst + 1]int // the first line that proves each order
	ambiguous     string
	ambiguousLine int
}

func (d *dateEvidence) add(proves expiry.Order, ambiguous string, line int) {
	d.provenAt[proves] = cmp.Or(d.provenAt[proves], line)
	if d.ambiguous == "" {
		d.ambiguous, d.ambiguousLine = ambiguous, line
	}
}

func (s *Survey) settleDates(asked expiry.Order) error {
	d := s.dates
	if d.ambiguous == "" {
		return nil
	}
	dayLine, monthLine := d.provenAt[expiry.DayFirst], d.provenAt[expiry.MonthFirst]
	switch {
	case dayLine > 0 && monthLine == 0:
		s.DateOrder, s.Notes = expiry.DayFirst, append(s.Notes, fmt.Sprintf("dates are read as day/month/year, as line %d proves", dayLine))
	case monthLine > 0 && dayLine == 0:
		s.DateOrder, s.Notes = expiry.MonthFirst, append(s.Notes, fmt.Sprintf("dates are read as month/day/year, as line %d proves", monthLine))
	case asked != expiry.OrderUnknown:
		s.DateOrder = asked
	default:
		written, _ := expiry.Parse(d.ambiguous)
		first, second := written.Months()
		cause := fmt.Sprintf("%q could be %s or %s", d.ambiguous, first, second)
		if dayLine > 0 {
			cause += fmt.Sprintf(": line %d has the day first, and line %d the month", dayLine, monthLine)
		}
		return &problem.Error{Line: d.ambiguousLine, Cause: cause, Cure: "pass --date-order dmy or mdy"}
	}
	return nil
}
