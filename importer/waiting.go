package importer

import (
	"context"
	"sync"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
)

// waitingList has the tasks that go on at the end of the run.
type waitingList struct {
	mu    sync.Mutex
	tasks []*task
}

func (l *waitingList) add(t *task) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.tasks = append(l.tasks, t)
	t.waits.Store(true)
}

// finishWaiting lets the users go on whose token was another user's at their first try.
func (r *run) finishWaiting(ctx context.Context) {
	if len(r.waiting.tasks) == 0 {
		return
	}
	r.withWorkers(ctx, func(w *workers) {
		for _, t := range r.waiting.tasks {
			r.recorder.advance(t, decide.Reply{Answer: decide.OK})
			w.queue <- t
		}
	})
}
