package importer

import (
	"sync/atomic"
	"time"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/importer/internal/preflight"
	"github.com/imkit-import/imkit-import/importer/internal/verify"
	"github.com/imkit-import/imkit-import/internal/state"
	"github.com/imkit-import/imkit-import/report"
	"github.com/imkit-import/imkit-import/source"
)

// task is one row, or one revocation, on its way. One stage at a time owns it.
type task struct {
	row    source.Row
	result report.Result
	done   atomic.Bool
	// unlisted means that the task is not in the report's window, and keeps its progress.
	unlisted bool
	// progress is dropped at the end, since a task can wait long for the report.
	*progress
}

type progress struct {
	user   decide.User
	stored decide.Record // what the state was last told

	lookup     *sharedLookup
	askedUntil time.Time // when the answer that the task has acted on expires
	unrouted   unrouted
	picked     bool // for a login that is still to come
}

// ledger carries decisions to the state and the report.
type ledger struct {
	policy decide.Policy
	state  *state.Store
	window chan<- *task
	sample *verify.Sample
	counts *counts
	stopOn func(error)
}

// open queues a task for the report, and waits if the window is full.
func (l *ledger) open(row source.Row) *task {
	t := &task{row: row, result: resultOf(&row)}
	l.window <- t
	return t
}

// recall gathers what is known of the task's user.
func (l *ledger) recall(t *task) decide.Facts {
	facts, err := preflight.Recall(l.state, l.policy, &t.row)
	if l.stopOn(err); t.row.Token != "" {
		facts.Wanted.Profile = l.state.ProfileFingerprint(facts.Profile)
	}
	return facts
}

// start returns the task's first call.
func (l *ledger) start(t *task, facts decide.Facts) decide.Call {
	t.progress = &progress{user: decide.Start(facts), stored: decide.Record{Entry: facts.Sent, Kept: facts.InState}}
	t.picked = l.sample.Pick(t.row)
	return l.nextCall(t)
}

// advance returns the call that follows reply. After Done, the task is the report's.
func (l *ledger) advance(t *task, reply decide.Reply) decide.Call {
	t.user = decide.Next(t.user, reply)
	return l.nextCall(t)
}

func (l *ledger) nextCall(t *task) decide.Call {
	call := t.user.Call()
	if call == decide.Done {
		l.save(t)
		if t.picked {
			l.sample.PassOn()
		}
		if conclude(&t.result, t.user.Result); !t.unlisted {
			l.close(t)
		}
	}
	return call
}

// isSampled reports whether t's token is to be tried.
func (l *ledger) isSampled(t *task) bool {
	t.picked = t.picked || l.sample.TakePassedOn(t.row)
	return t.picked
}

// close lets the report have a task whose result is complete.
func (l *ledger) close(t *task) {
	t.progress = nil
	l.counts.done.Add(1)
	t.done.Store(true)
}

// save tells the state what it should now hold, and reports whether that is news.
func (l *ledger) save(t *task) bool {
	record := t.user.Record()
	switch {
	case record == t.stored:
		return false
	case record.Kept:
		l.state.Put(t.result.ID, record.Entry)
	default:
		l.state.Forget(t.result.ID)
	}
	t.stored = record
	return true
}

// commit stops the run if it fails, so that no write leaves unmarked.
func (l *ledger) commit() { l.stopOn(l.state.Commit()) }
