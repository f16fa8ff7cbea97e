package importer

import (
	"context"
	"sync/atomic"
	"time"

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

// newSampler counts the rows, which costs one more pass over the file. With a limit
// on the users written, only that many rows are in reach.
func newSampler(ctx context.Context, file *source.File, want, limit int) *sampler {
	s := &sampler{want: int64(min(want, file.Info().Rows))}
	if want == 0 || want >= file.Info().Rows {
		s.rows = s.want
		return s
	}
	for row, err := range file.Rows() {
		if err != nil || ctx.Err() != nil || limit > 0 && s.rows == int64(limit) {
			break // the run meets the same fault
		}
		if lasts(row) {
			s.rows++
		}
	}
	return s
}

// pick must see the rows in order.
func (s *sampler) pick(row source.Row) bool {
	if s.made == s.want || !lasts(row) {
		return false
	}
	if s.seen++; s.made*s.rows >= s.seen*s.want {
		return false
	}
	s.made++
	return true
}

// takes reports whether t's token is to be tried.
func (s *sampler) takes(t *task) bool {
	t.picked = t.picked || s.takePassedOn(t.row)
	return t.picked
}

func (s *sampler) takePassedOn(row source.Row) bool {
	n := s.passedOn.Load()
	return n > 0 && lasts(row) && (s.passedOn.CompareAndSwap(n, n-1) || s.takePassedOn(row))
}

func lasts(row source.Row) bool { return time.Until(row.Expires) > expiryMargin }
