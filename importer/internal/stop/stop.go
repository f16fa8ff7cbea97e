// Package stop ends a run, on an error or an interrupt.
package stop

import (
	"context"
	"errors"
	"time"
)

// graceTime is how long, after an interrupt, a user whose old tokens were just ended
// may still get the new one.
const graceTime = 15 * time.Second

// Stopper has two contexts. An error ends both at once; when the caller's context
// ends, Grace lasts a little longer.
type Stopper struct {
	caller     context.Context
	Run, Grace context.Context

	endRun, endGrace context.CancelCauseFunc
}

// New must be followed by a call of release.
func New(caller context.Context) (s *Stopper, release func()) {
	s = &Stopper{caller: caller}
	s.Run, s.endRun = context.WithCancelCause(caller)
	s.Grace, s.endGrace = context.WithCancelCause(context.WithoutCancel(caller))
	context.AfterFunc(s.Run, func() {
		select {
		case <-time.After(graceTime):
			s.endGrace(context.Cause(s.Run))
		case <-s.Grace.Done():
		}
	})
	return s, func() { s.endGrace(nil); s.endRun(nil) }
}

// On stops the run, unless err is nil.
func (s *Stopper) On(err error) {
	if err != nil && !errors.Is(err, context.Cause(s.caller)) {
		s.endRun(err)
		s.endGrace(err)
	}
}
