package expiry

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/imkit-import/imkit-import/internal/problem"
)

func badExpiry(message string) problem.Fault {
	return problem.Fault{Code: problem.BadExpiry, Message: message}
}

var (
	faultNotDate    = badExpiry("the expiry is not a date or time in a known spelling")
	faultNoSuchDate = badExpiry("the expiry names a day or time that does not exist")
	faultShortYear  = badExpiry("the expiry needs a year of four digits")
	faultZone       = problem.Fault{Code: problem.AmbiguousZone, Message: "the expiry's time zone is unknown, or an abbreviation with several meanings"}
)

const outOfRange = "the expiry is not between the years 2000 and 2199"

// cause is a likely reason for a value from low to high.
type cause struct {
	low, high float64
	remark    string
}

// numberCauses say what a number may be, if it is no plausible count since 1970. The
// wide ranges are the years 2000 to 2199, or 9999, in each unit.
var numberCauses = []cause{
	{-1, 0, "; if it means never, write 9999-12-31"},
	{3600, 3600, lifetime},       // an hour
	{43200, 43200, lifetime},     // 12 hours
	{86400, 86400, lifetime},     // a day
	{604800, 604800, lifetime},   // a week
	{2592000, 2592000, lifetime}, // 30 days
	{36526, 109575, dayCount},
	{2958465, 2958466, dayCount},
	{1.259e17, 1.891e17, "; it may be a Windows file time, so export it as a date"},
	{6.308e17, 6.94e17, "; it may be a count of .NET ticks, so export it as a date"},
}

const (
	dayCount = "; a spreadsheet may have made a day count of it, so format the column as a date"
	lifetime = "; it may be a lifetime in seconds, so export the time when it ends"
	unset    = "; many systems write this date when they have none"
)

// yearCauses say what an implausible year may mean.
var yearCauses = []cause{
	{1, 1, unset},
	{1753, 1753, unset},
	{1899, 1900, unset},
	{1969, 1970, unset},
	{89, 288, "; if it is a year of Taiwan's calendar, write 民國 before it, or add 1911"},
	{2543, 2742, "; if it is a year of the Buddhist calendar, write BE after it, or subtract 543"},
}

func faultOutOfRange(value float64, causes []cause) problem.Fault {
	for _, c := range causes {
		if value >= c.low && value <= c.high {
			return badExpiry(outOfRange + c.remark)
		}
	}
	return badExpiry(outOfRange)
}

var (
	plainNumber   = regexp.MustCompile(`^-?\d+([.,]\d+)?$`)
	roundedNumber = regexp.MustCompile(`^\d([.,]\d+)?[eE]\+\d+$`)
	oracleDefault = regexp.MustCompile(`^\d\d-[A-Z]{3}-\d\d\b`)
)

// explain returns a more helpful fault, if the text shows why it is no date.
func explain(text string, fault problem.Fault) problem.Fault {
	switch {
	case plainNumber.MatchString(text):
		value, _ := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
		return faultOutOfRange(value, numberCauses)
	case roundedNumber.MatchString(text):
		return badExpiry("the expiry was rounded, as spreadsheets do with long numbers")
	case oracleDefault.MatchString(text):
		return badExpiry(faultShortYear.Message + "; in Oracle, export it with TO_CHAR and YYYY")
	}
	return fault
}
