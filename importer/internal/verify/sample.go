package verify

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/imkit-import/imkit-import/source"
)

// expiryMargin leaves out a token that could expire while its request waits.
const expiryMargin = 2 * time.Minute

// Sample spreads a number of picks evenly over the rows whose token lasts. A pick
// whose row is skipped or fails passes to the next row that can take it.
type Sample struct {
	want, rows int64
	seen, made int64
	passedOn   atomic.Int64
}

// NewSample counts the rows, which costs one more pass over the file. With a limit
// on the users written, only that many rows are in reach.
func NewSample(ctx context.Context, file *source.File, want, limit int) *Sample {
	s := &Sample{want: int64(min(want, file.Info().Rows))}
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

// Pick must see the rows in order.
func (s *Sample) Pick(row source.Row) bool {
	if s.made == s.want || !lasts(row) {
		return false
	}
	if s.seen++; s.made*s.rows >= s.seen*s.want {
		return false
	}
	s.made++
	return true
}

// PassOn gives up a pick.
func (s *Sample) PassOn() { s.passedOn.Add(1) }

// TakePassedOn reports whether row takes a pick that another has given up.
func (s *Sample) TakePassedOn(row source.Row) bool {
	n := s.passedOn.Load()
	return n > 0 && lasts(row) && (s.passedOn.CompareAndSwap(n, n-1) || s.TakePassedOn(row))
}

func lasts(row source.Row) bool { return time.Until(row.Expires) > expiryMargin }
