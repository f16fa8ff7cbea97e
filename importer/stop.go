package importer

import (
	"context"
	"errors"
	"time"

	"golang.org/x/sync/errgroup"
)

// graceTime is how long, after a stop, a user whose old tokens were just ended
// may still get the new one.
const graceTime = 15 * time.Second

// stopper ends a run. Its context grace lasts a little longer, unless a user's own call caused the stop.
type stopper struct {
	caller, run, grace context.Context
	endRun, endGrace   context.CancelCauseFunc
}

// newStopper must be followed by a call of release.
func newStopper(caller context.Context, grace time.Duration) *stopper {
	s := &stopper{caller: caller}
	s.run, s.endRun = context.WithCancelCause(caller)
	s.grace, s.endGrace = context.WithCancelCause(context.WithoutCancel(caller))
	context.AfterFunc(s.run, func() {
		select {
		case <-time.After(grace):
			s.endGrace(context.Cause(s.run))
		case <-s.grace.Done():
		}
	})
	return s
}

// stopOn stops the run, unless err is nil.
func (s *stopper) stopOn(err error) {
	if err != nil && !errors.Is(err, context.Cause(s.caller)) {
		s.endRun(err)
	}
}

// abortOn is stopOn for an error after which no write can work.
func (s *stopper) abortOn(err error) {
	if err != nil && !errors.Is(err, context.Cause(s.run)) {
		s.endRun(err)
		s.endGrace(err)
	}
}

func (s *stopper) release() {
	s.endGrace(nil)
	s.endRun(nil)
}

// spawn runs part of a stage in group. It returns no error, since a stop must not end a
// stage early: the error goes to the stopper, and the stage finishes its rows unsent.
func spawn(group *errgroup.Group, part func()) {
	group.Go(func() error {
		part()
		return nil
	})
}

// wait returns when all that was spawned in group has ended.
func wait(group *errgroup.Group) { _ = group.Wait() }
