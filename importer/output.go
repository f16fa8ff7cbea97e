package importer

import (
	"cmp"
	"time"

	"github.com/imkit-import/imkit-import/report"
	"github.com/imkit-import/imkit-import/source"
)

const (
	flushInterval = 500 * time.Millisecond
	pollInterval  = 10 * time.Millisecond
)

// output writes results. A failure stops the run, since nothing may be sent that
// cannot be accounted for, but the results go on to whatever still takes them.
type output struct {
	report  report.Writer
	rejects *source.Rejects
	wording map[report.Status]report.Status // statuses to replace, in a plan
	stopOn  func(error)
}

func newOutput(file *source.File, out Output, mode Mode, stopOn func(error)) *output {
	o := &output{report: out.Report, stopOn: stopOn}
	if out.Rejects != nil {
		o.rejects = file.Rejects(out.Rejects)
	}
	if mode == Plan {
		o.wording = plannedStatus
	}
	return o
}

// drain reports each task of the window in turn, once it is done. It polls, since
// being woken for every row costs more than writing the row.
func (o *output) drain(window <-chan *task) {
	defer o.flush()
	flushes := time.NewTicker(flushInterval)
	defer flushes.Stop()
	for {
		select {
		case <-flushes.C:
			o.flush()
		case t, open := <-window:
			if !open {
				return
			}
			for !t.done.Load() {
				select {
				case <-flushes.C:
					o.flush()
				case <-time.After(pollInterval):
				}
			}
			o.write(t.row, t.result)
		}
	}
}

func (o *output) write(row source.Row, result report.Result) {
	result.Status = cmp.Or(o.wording[result.Status], result.Status)
	o.stopOn(o.report.Write(result))
	if o.rejects != nil && result.Status.Outstanding() {
		o.stopOn(o.rejects.Write(row, result.Code+": "+result.Message))
	}
}

func (o *output) flush() {
	o.stopOn(o.report.Flush())
	if o.rejects != nil {
		o.stopOn(o.rejects.Flush())
	}
}
