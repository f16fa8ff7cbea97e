package importer

import (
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
	backlog *backlog // nil until a task is postponed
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

// drain reports the tasks of the window in order, each once it is done.
func (o *output) drain(window <-chan *task) {
	defer o.flush()
	flushes := time.Tick(flushInterval)
	for {
		select {
		case <-flushes:
			o.flush()
		case t, open := <-window:
			if !open {
				o.writeBacklog()
				return
			}
			o.await(t, flushes)
			o.take(t)
		}
	}
}

// take reports a task. One that is postponed to the end of the run must not keep the window
// full, so it and those after it go to the backlog.
func (o *output) take(t *task) {
	isPostponed := t.isPostponed.Load()
	if isPostponed && o.backlog == nil {
		o.backlog = newBacklog()
	}
	switch {
	case isPostponed:
		o.backlog.addPostponed(t)
	case o.backlog != nil:
		o.backlog.addResult(t.result)
		o.writeReject(t.row, t.result)
	default:
		o.write(t.row, t.result)
	}
}

func (o *output) writeBacklog() {
	if o.backlog == nil {
		return
	}
	for result, postponed := range o.backlog.inOrder() {
		o.writeResult(result)
		if postponed != nil {
			o.writeReject(postponed.row, result)
		}
	}
}

// await returns once t is done, or is postponed to the end of the run. It polls, since
// being woken for every row costs more than writing the row.
func (o *output) await(t *task, flushes <-chan time.Time) {
	for !t.done.Load() && !t.isPostponed.Load() {
		select {
		case <-flushes:
			o.flush()
		case <-time.After(pollInterval):
		}
	}
}

func (o *output) write(row source.Row, result report.Result) {
	o.writeResult(result)
	o.writeReject(row, result)
}

func (o *output) writeResult(result report.Result) {
	planned, isPlanned := o.wording[result.Status]
	switch {
	case isPlanned:
		result.Status = planned
	case !result.Status.Outstanding():
		result.Approval = "" // There is no write left to approve.
	}
	o.stopOn(o.report.Write(result))
}

func (o *output) writeReject(row source.Row, result report.Result) {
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

// plannedStatus is how a plan words the statuses that stand for a write.
var plannedStatus = map[report.Status]report.Status{
	report.Created: report.WouldCreate,
	report.Updated: report.WouldUpdate,
	report.Revoked: report.WouldRevoke,
}
