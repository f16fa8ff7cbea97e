// Package blocking lets a signal end a wait that the system cannot interrupt, such as
// opening a named pipe that has nobody at its other end.
package blocking

import "context"

// Call returns what wait returns, or the context's cause if ctx ends first. wait is then
// left running, so it must change nothing that its caller goes on to use.
func Call[T any](ctx context.Context, wait func() (T, error)) (T, error) {
	type result struct {
		value T
		err   error
	}
	done := make(chan result, 1)
	go func() {
		value, err := wait()
		done <- result{value, err}
	}()
	select {
	case r := <-done:
		return r.value, r.err
	case <-ctx.Done():
		var none T
		return none, context.Cause(ctx)
	}
}
