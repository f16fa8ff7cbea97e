package importer

import (
	"sync"
	"time"
)

// How long a batch that is not full may hold the report up.
const (
	holdRows = 20_000
	holdTime = 10 * time.Second
)

// gathering is a batch being filled. It is safe for concurrent use.
type gathering struct {
	mu       sync.Mutex
	tasks    []*task
	since    time.Time
	sinceRow int64
}

// add returns the batch if t makes it as long as size.
func (g *gathering) add(t *task, size int, rowsRead int64) (full []*task) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if len(g.tasks) == 0 {
		g.since, g.sinceRow = time.Now(), rowsRead
	}
	if g.tasks = append(g.tasks, t); len(g.tasks) >= size {
		full, g.tasks = g.tasks, nil
	}
	return full
}

// takeOverdue returns the batch if it has waited long enough.
func (g *gathering) takeOverdue(rowsRead int64) (batch []*task) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if len(g.tasks) > 0 && (rowsRead-g.sinceRow >= holdRows || time.Since(g.since) >= holdTime) {
		batch, g.tasks = g.tasks, nil
	}
	return batch
}

func (g *gathering) take() (batch []*task) {
	g.mu.Lock()
	defer g.mu.Unlock()
	batch, g.tasks = g.tasks, nil
	return batch
}
