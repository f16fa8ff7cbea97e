package history

import (
	"bufio"
	"hash/maphash"
	"os"

	"github.com/gocarina/gocsv"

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
