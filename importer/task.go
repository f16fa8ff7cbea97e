package importer

import (
	"sync/atomic"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/importer/internal/preflight"
	"github.com/imkit-import/imkit-import/importer/internal/send"
	"github.com/imkit-import/imkit-import/report"
	"github.com/imkit-import/imkit-import/source"
)

// task is one row, or one revocation, on its way. One stage at a time owns it.
type task struct {
	row    source.Row
	result report.Result
	done   atomic.Bool
	// isPostponed means that the task's result comes only after every other task has had its turn.
	isPostponed atomic.Bool
	// ending is set if the task comes before the rows. It then has no place in the report.
	ending *preflight.Ending
	// progress is dropped at the end, since a task can wait long for the report.
	*progress
}

type progress struct {
	send.Work
	stored decide.Record // what the state was last told
}

func workOf(tasks []*task) []*send.Work {
	works := make([]*send.Work, len(tasks))
	for i, t := range tasks {
		works[i] = &t.Work
	}
	return works
}
