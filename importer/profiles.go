package importer

import (
	"context"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/importer/internal/send"
)

// profileBatcher is the last stage. It sends profiles by the hundred, which also creates
// users without a token.
type profileBatcher struct {
	recorder *recorder
	sender   *send.Sender
	// drive takes a task back to its own calls. That is needed if its batch was not sent,
	// because a look-up had grown too old.
	drive func(context.Context, *task)

	filling  batch
	rowsRead atomic.Int64

	starting sync.Mutex // locked while an overdue batch is taken out and started
	overdue  errgroup.Group
}

// add sends the batch if t fills it.
func (p *profileBatcher) add(ctx context.Context, t *task) {
	p.sendBatch(ctx, p.filling.add(t, int(p.rowsRead.Load())))
}

// noteRowsRead sends the batch if it has delayed too many rows.
func (p *profileBatcher) noteRowsRead(ctx context.Context, rows int) {
	p.rowsRead.Store(int64(rows))
	p.sendOverdue(ctx)
}

// sendOverdue does not wait for the reply.
func (p *profileBatcher) sendOverdue(ctx context.Context) {
	p.starting.Lock()
	defer p.starting.Unlock()
	if tasks := p.filling.takeOverdue(int(p.rowsRead.Load())); tasks != nil {
		spawn(&p.overdue, func() { p.sendBatch(ctx, tasks) })
	}
}

// finish returns once every task that was added has a result.
func (p *profileBatcher) finish(ctx context.Context) {
	p.starting.Lock()
	defer p.starting.Unlock()
	wait(&p.overdue)
	for tasks := p.filling.take(); tasks != nil; tasks = p.filling.take() {
		p.sendBatch(ctx, tasks)
	}
}

func (p *profileBatcher) sendBatch(ctx context.Context, tasks []*task) {
	if len(tasks) == 0 {
		return
	}
	p.recorder.commit() // A task that came back from a second look-up is not yet marked on disk.
	taskOf := map[*send.Work]*task{}
	for _, t := range tasks {
		taskOf[&t.Work] = t
	}
	var unfinished []*task
	p.sender.SendProfiles(ctx, workOf(tasks), func(w *send.Work, reply decide.Reply) {
		if p.recorder.advance(taskOf[w], reply) != decide.Done {
			unfinished = append(unfinished, taskOf[w])
		}
	})
	for _, t := range unfinished {
		p.drive(ctx, t)
	}
}
