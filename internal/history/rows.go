package history

import (
	"bufio"
	"errors"
	"fmt"
	"hash/maphash"
	"io/fs"
	"os"
	"slices"

	"github.com/gocarina/gocsv"

	"github.com/imkit-import/imkit-import/internal/spreadsheet"
	"github.com/imkit-import/imkit-import/report"
)

// row is the columns of a CSV report that are read back.
type row struct {
	ID       string        `csv:"_id"`
	Status   report.Status `csv:"status"`
	Code     string        `csv:"code"`
	Message  string        `csv:"message"`
	Approval string        `csv:"approval"`
}

func (f Folder) eachRow(stem string, visit func(row)) error {
	file, err := os.Open(f.path(stem + extCSV))
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	return gocsv.UnmarshalToCallback(bufio.NewReader(file), visit)
}

// problemSet stands for the rows that are not done, in any order. It leaves out their lines
// and messages, which change from night to night.
type problemSet uint64

var problemSeed = maphash.MakeSeed()

func (f Folder) problemsIn(stem string) (set problemSet, err error) {
	err = f.eachRow(stem, func(r row) {
		if r.Status.Outstanding() {
			r.Message = ""
			set += problemSet(maphash.Comparable(problemSeed, r))
		}
	})
	return set, err
}

// Event is one user's row in a dated report.
type Event struct {
	Run           string // the report's name
	Status        report.Status
	Code, Message string
}

// EventsOf returns a user's rows, oldest first. A row that only repeats the one before is left
// out, unless it is a write. After an error it has those of the files that could be read.
func (f Folder) EventsOf(id string) (events []Event, err error) {
	files, err := f.dated()
	cell := spreadsheet.Text(id)
	var last row
	for _, file := range files {
		if file.ext != extCSV {
			continue
		}
		readErr := f.eachRow(file.stem, func(r row) {
			isNews := r != last || slices.Contains(writes, r.Status)
			if r.ID == cell && isNews && !isIdle(r.Status, r.Code) {
				events = append(events, Event{Run: file.stem, Status: r.Status, Code: r.Code, Message: r.Message})
				last = r
			}
		})
		if readErr != nil && !errors.Is(readErr, fs.ErrNotExist) {
			err = fmt.Errorf("%s: %w", file.stem+extCSV, readErr)
		}
	}
	return events, err
}
