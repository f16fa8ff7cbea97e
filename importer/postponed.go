package importer

import (
	"context"
	"sync"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
)

// postponedList has the tasks that go on at the end of the run.
type postponedList struct {
	mu    sync.Mutex
	tasks []*task
}

func (l *postponedList) add(t *task) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.tasks = append(l.tasks, t)
	t.isPostponed.Store(true)
}

// finishPostponed lets the users go on whose token was another user's at their first try.
func (r *run) finishPostponed(ctx context.Context) {
	if len(r.postponed.tasks) == 0 {
		return
	}
	r.withWorkers(ctx, func(w *workers) {
		for _, t := range r.postponed.tasks {
			r.recorder.advance(t, decide.Reply{Answer: decide.OK})
			w.queue <- t
		}
	})
}
