package importer

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/internal/state"
	"github.com/imkit-import/imkit-import/report"
	"github.com/imkit-import/imkit-import/source"
)

// expiryMargin leaves out a token that could expire while its request waits.
const expiryMargin = 2 * time.Minute

// sampler spreads a number of picks evenly over the rows whose token lasts. A pick
// whose row is skipped or fails passes to the next row that can take it.
type sampler struct {
	want, rows int64
	seen, made int64
	passedOn   atomic.Int64
}

// prepare counts the rows, which costs one more pass over the file.
func (s *sampler) prepare(ctx context.Context, file *source.File, want int) {
	s.want, s.rows = int64(min(want, 1)), 1
	if want == 0 || want >= file.Info().Rows {
		return
	}
	s.want, s.rows = int64(want), 0
	for row, err := range file.Rows() {
		if err != nil || ctx.Err() != nil {
			break // the run meets the same fault
		}
		if lasts(row) {
			s.rows++
		}
	}
}

// pick must see the rows in order.
func (s *sampler) pick(row source.Row) bool {
	if s.want == 0 || !lasts(row) {
		return false
	}
	if s.seen++; s.made*s.rows >= s.seen*s.want {
		return false
	}
	s.made++
	return true
}

func (s *sampler) takePassedOn(row source.Row) bool {
	n := s.passedOn.Load()
	return n > 0 && lasts(row) && (s.passedOn.CompareAndSwap(n, n-1) || s.takePassedOn(row))
}

func lasts(row source.Row) bool { return time.Until(row.Expires) > expiryMargin }

// verify logs in with the row's token if the sample takes it. It reports false if
// that has ended the task as failed.
func (r *run) verify(ctx context.Context, t *task) bool {
	if !t.picked && !r.sampler.takePassedOn(t.row) {
		return true
	}
	t.picked = false
	receipt, err := r.server.Login(ctx, t.user())
	failure, failed := errors.AsType[*imkit.Failure](err)
	if !failed {
		if err == nil {
			r.verified.Add(1)
		}
		r.stopOn(err) // the row's own write stands
		return true
	}
	r.state.Put(t.row.ID, state.Entry{}) // so that the next run sends the token again
	t.result.HTTPStatus = receipt.Status
	r.finish(t, report.Failed, problem.VerifyFailed, "logging in with the token failed with "+string(failure.Code)+": "+failure.Message)
	return false
}
