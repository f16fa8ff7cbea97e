package csvfile

import (
	"regexp"
	"slices"
	"strings"

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/record"
)

// Google Cloud SQL for MySQL writes NULL as "N, with a quote that never closes.
const cloudSQLNull = `"N`

const (
	cloudSQLNote = `"N is read as empty, since that is how Cloud SQL writes NULL`
	cloudSQLCure = `Cloud SQL writes NULL as "N: export IFNULL(column, '') instead`
)

var cloudSQLCell = regexp.MustCompile(`(?m)(^|,)"N(,|\r?$)`)

// startsWithNull reports whether the first cell of text is Cloud SQL's NULL. It is false
// for a properly quoted cell, such as "N, Smith".
func startsWithNull(text string) bool {
	if !strings.HasPrefix(text, cloudSQLNull+",") {
		return text == cloudSQLNull
	}
	inside := text[1:]
	end := closingQuote(inside)
	if end < 0 {
		return true
	}
	afterQuote := inside[end+1:]
	return afterQuote != "" && afterQuote[0] != ','
}

// detectCloudSQL returns s with cloudSQL set, if head has a "N that breaks RFC 4180.
// It must not be set for other files: a user's own text that starts with N and a line
// break could then be read as more rows.
func (s syntax) detectCloudSQL(head string) syntax {
	if s.delimiter != ',' {
		return s
	}
	cloud := s
	cloud.cloudSQL = true
	lines := record.NewLines(strings.NewReader(head), s.lineEnd)
	// A record that starts after this limit may be cut off by the end of head.
	const limit = record.HeadBytes - record.MaxBytes
	for read := 0; read < limit; {
		rec, err := s.nextRecord(lines)
		if problem.Hint(err) == cloudSQLCure {
			return cloud
		}
		if err != nil {
			break
		}
		usualCells, _ := s.split(nil, rec.Text)
		cloudCells, _ := cloud.split(nil, rec.Text)
		if rec.Line == rec.EndLine && !slices.Equal(usualCells, cloudCells) {
			return cloud
		}
		read += len(rec.Text) + len("\r\n")
	}
	return s
}
