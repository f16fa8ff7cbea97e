package importer

import (
	"context"
	"errors"
	"time"
)

// graceTime is how long, after an interrupt, a user whose old tokens were just ended
// may still get the new one.
const graceTime = 15 * time.Second

// stopper ends a run. An error ends both of its contexts at once; when the caller's
// context ends, grace lasts a little longer.
type stopper struct {
	caller     context.Context
	ctx, grace context.Context

	endRun, endGrace context.CancelCauseFunc
}

func newStopper(caller context.Context) (s *stopper, release func()) {
	s = &stopper{caller: caller}
	s.ctx, s.endRun = context.WithCancelCause(caller)
	s.grace, s.endGrace = context.WithCancelCause(context.WithoutCancel(caller))
	context.AfterFunc(s.ctx, func() {
		select {
		case <-time.After(graceTime):
			s.endGrace(context.Cause(s.ctx))
		case <-s.grace.Done():
		}
	})
	return s, func() { s.endGrace(nil); s.endRun(nil) }
}

// stopOn does nothing if err is nil.
func (s *stopper) stopOn(err error) {
	if err != nil && !errors.Is(err, context.Cause(s.caller)) {
		s.endRun(err)
		s.endGrace(err)
	}
}
