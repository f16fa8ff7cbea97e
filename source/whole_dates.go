package source

import (
	"cmp"
	"fmt"
	"time"

	"github.com/imkit-import/imkit-import/internal/problem"
)

// dateEvidence settles whether 03/04/2031 is in March or April.
type dateEvidence struct {
	provenAt      [monthFirst + 1]int // the first line that proves each order
	ambiguous     string
	ambiguousLine int

	order dateOrder
	note  string
}

func (d *dateEvidence) add(proves dateOrder, ambiguous string, line int) {
	d.provenAt[proves] = cmp.Or(d.provenAt[proves], line)
	if d.ambiguous == "" {
		d.ambiguous, d.ambiguousLine = ambiguous, line
	}
}

func (d *dateEvidence) conclude(asked dateOrder) error {
	if d.ambiguous == "" {
		return nil
	}
	dayLine, monthLine := d.provenAt[dayFirst], d.provenAt[monthFirst]
	switch {
	case dayLine > 0 && monthLine == 0:
		d.order, d.note = dayFirst, fmt.Sprintf("dates are read as day/month/year, as line %d proves", dayLine)
	case monthLine > 0 && dayLine == 0:
		d.order, d.note = monthFirst, fmt.Sprintf("dates are read as month/day/year, as line %d proves", monthLine)
	case asked != orderUnknown:
		d.order = asked
	default:
		written, _ := parseExpiry(d.ambiguous)
		cause := fmt.Sprintf("%q could be %s or %s", d.ambiguous, time.Month(written.month), time.Month(written.day))
		if dayLine > 0 {
			cause += fmt.Sprintf(": line %d has the day first, and line %d the month", dayLine, monthLine)
		}
		return &problem.Error{Line: d.ambiguousLine, Cause: cause, Cure: "pass --date-order dmy or mdy"}
	}
	return nil
}
