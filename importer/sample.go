package importer

import (
	"context"
	"sync"
	"time"

	"github.com/imkit-import/imkit-import/source"
)

// expiryMargin leaves out a token that could expire while its request waits.
const expiryMargin = 2 * time.Minute

// sample picks the rows whose tokens --verify tries, evenly over the file. A pick whose
// row is skipped or fails is given back, and goes to the next row that can take it.
type sample struct {
	wanted, candidates int
	seen, picked       int
	// turn moves every pick on by so many rows, so that each run tries other users.
	turn int

	mu        sync.Mutex
	givenBack int
}

// newSample counts the rows that could be picked, which costs one more pass over the
// file. With a limit on the users written, only that many rows are in reach.
func newSample(ctx context.Context, file *source.File, wanted, limit, turn int) *sample {
	rows := file.Info().Rows
	if wanted == 0 || wanted >= rows {
		return &sample{wanted: min(wanted, rows), candidates: min(wanted, rows)}
	}
	s := &sample{wanted: wanted, turn: turn}
	for row, err := range file.Rows() {
		if err != nil || ctx.Err() != nil {
			break // The run itself will meet and report the same fault.
		}
		if canLogIn(row) {
			s.candidates++
		}
		if limit > 0 && s.candidates == limit {
			break
		}
	}
	return s
}

// pick reports whether row is in the sample. It must see the rows in order.
func (s *sample) pick(row source.Row) bool {
	if s.picked == s.wanted || s.candidates == 0 || !canLogIn(row) {
		return false
	}
	place := s.seen + s.candidates - s.turn%s.candidates
	s.seen++
	isDue := int64(place)*int64(s.wanted)%int64(s.candidates) < int64(s.wanted)
	if !isDue {
		return false
	}
	s.picked++
	return true
}

// has reports whether t's token is to be verified.
func (s *sample) has(t *task) bool {
	t.sampled = t.sampled || s.pickInstead(t.row)
	return t.sampled
}

// giveBack frees a pick that was not used.
func (s *sample) giveBack() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.givenBack++
}

// pickInstead reports whether row takes a pick that another row has given back.
func (s *sample) pickInstead(row source.Row) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.givenBack == 0 || !canLogIn(row) {
		return false
	}
	s.givenBack--
	return true
}

func canLogIn(row source.Row) bool { return time.Until(row.Expires) > expiryMargin }
