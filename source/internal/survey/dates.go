package survey

import (
	"fmt"

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/expiry"
)

// dateEvidence is what the rows show of whether 03/04/2031 is in March or April.
type dateEvidence struct {
	// These are the first lines that prove each order, or 0.
	dayFirstLine, monthFirstLine int
	// ambiguous is the first date that can be read in both orders.
	ambiguous     string
	ambiguousLine int
}

func (d *dateEvidence) add(proven expiry.Order, ambiguous string, line int) {
	if proven == expiry.DayFirst && d.dayFirstLine == 0 {
		d.dayFirstLine = line
	}
	if proven == expiry.MonthFirst && d.monthFirstLine == 0 {
		d.monthFirstLine = line
	}
	if d.ambiguous == "" {
		d.ambiguous, d.ambiguousLine = ambiguous, line
	}
}

func (s *Survey) settleDateOrder(asked expiry.Order) error {
	d := s.dates
	switch {
	case d.ambiguous == "":
		// No date depends on the order.
	case d.dayFirstLine > 0 && d.monthFirstLine == 0:
		s.DateOrder = expiry.DayFirst
		s.Notes = append(s.Notes, fmt.Sprintf("dates are read as day/month/year, as line %d proves", d.dayFirstLine))
	case d.monthFirstLine > 0 && d.dayFirstLine == 0:
		s.DateOrder = expiry.MonthFirst
		s.Notes = append(s.Notes, fmt.Sprintf("dates are read as month/day/year, as line %d proves", d.monthFirstLine))
	case asked != expiry.OrderUnknown:
		s.DateOrder = asked
	default:
		return d.errAmbiguous()
	}
	return nil
}

func (d *dateEvidence) errAmbiguous() error {
	written, _ := expiry.Parse(d.ambiguous)
	first, second := written.Months()
	cause := fmt.Sprintf("%q could be %s or %s", d.ambiguous, first, second)
	if d.dayFirstLine > 0 {
		cause += fmt.Sprintf(": line %d has the day first, and line %d the month", d.dayFirstLine, d.monthFirstLine)
	}
	return &problem.Error{Line: d.ambiguousLine, Cause: cause, Cure: "pass --date-order dmy or mdy"}
}
