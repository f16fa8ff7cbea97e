package cli

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/internal/state"
)

// turnInterval is the pause between two tries for the state's lock.
const turnInterval = 200 * time.Millisecond

// inTurn calls open until no other run has the state, or patience has run out. It calls
// sayWaiting once, if it has to wait.
func inTurn[T any](ctx context.Context, patience time.Duration, sayWaiting func(), open func() (T, error)) (T, error) {
	deadline := time.Now().Add(patience)
	sayWaiting = sync.OnceFunc(sayWaiting)
	for {
		opened, err := open()
		if !errors.Is(err, state.ErrInUse) || patience == 0 {
			return opened, err
		}
		if time.Now().After(deadline) {
			return opened, &problem.Error{Kind: err, Cause: err.Error() + ", and this one has waited " + patience.String(),
				Cure: "let that run finish; to wait longer, raise --give-up-after"}
		}
		sayWaiting()
		select {
		case <-time.After(turnInterval):
		case <-ctx.Done():
			return opened, context.Cause(ctx)
		}
	}
}

func (c *console) sayWaiting(isQuiet bool) {
	if !isQuiet {
		c.printf("Another run is using the state. This one starts when that has ended.")
	}
}
