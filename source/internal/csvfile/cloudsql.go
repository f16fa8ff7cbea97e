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

// startsWithNull leaves a cell such as "N, Smith" alone.
func startsWithNull(text string) bool {
	if !strings.HasPrefix(text, cloudSQLNull+",") {
		return text == cloudSQLNull
	}
	end := closingQuote(text[1:])
	return end < 0 || end+2 < len(text) && text[end+2] != ','
}

// forFile turns the Cloud SQL reading on only where a "N breaks RFC 4180. Otherwise a
// user's own text, which started with N and a line break, could pass for more rows.
func (s syntax) forFile(head string) syntax {
	if s.delimiter != ',' || !strings.Contains(head, cloudSQLNull+",") && !strings.Contains(head, cloudSQLNull+"\n") &&
		!strings.Contains(head, cloudSQLNull+"\r") && !strings.HasSuffix(head, cloudSQLNull) {
		return s
	}
	cloud := syntax{s.delimiter, s.lineEnd, true}
	lines := record.NewLines(strings.NewReader(head), s.lineEnd)
	// A record that starts later may be cut off by the end of head.
	for read := 0; read < record.HeadBytes-record.MaxBytes; {
		rec, err := s.nextRecord(lines)
		if problem.Hint(err) == cloudSQLCure {
			return cloud
		} else if err != nil {
			break
		}
		strict, _ := s.split(nil, rec.Text)
		if loose, _ := cloud.split(nil, rec.Text); rec.Line == rec.EndLine && !slices.Equal(strict, loose) {
			return cloud
		}
		read += len(rec.Text) + len("\r\n")
	}
	return s
}
