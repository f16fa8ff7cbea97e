package importer

import (
	"sync"
	"time"

	"github.com/imkit-import/imkit-import/internal/imkit"
)

// Results are reported in order, so a batch that is not full delays the report.
// It is overdue once this many more rows have been read, or this much time has passed.
const (
	overdueRows = 20_000
	overdueTime = 10 * time.Second
)

// batch gathers tasks for a request that takes many. It is safe for concurrent use.
type batch struct {
	mu       sync.Mutex
	tasks    []*task
	since    time.Time
	sinceRow int
}

// add takes the batch out and returns it, if t fills it.
func (b *batch) add(t *task, rowsRead int) (full []*task) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if len(b.tasks) == 0 {
		b.since, b.sinceRow = time.Now(), rowsRead
	}
	b.tasks = append(b.tasks, t)
	if len(b.tasks) >= imkit.MaxBatch {
		full, b.tasks = b.tasks, nil
	}
	return full
}

// takeOverdue takes the batch out and returns it, if it has waited long enough.
func (b *batch) takeOverdue(rowsRead int) (tasks []*task) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if rowsRead-b.sinceRow >= overdueRows || time.Since(b.since) >= overdueTime {
		tasks, b.tasks = b.tasks, nil
	}
	return tasks
}

// take takes the batch out as it is.
func (b *batch) take() (tasks []*task) {
	b.mu.Lock()
	defer b.mu.Unlock()
	tasks, b.tasks = b.tasks, nil
	return tasks
}
