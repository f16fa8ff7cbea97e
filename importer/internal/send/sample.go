package send

import (
	"context"
	"sync"
	"time"

	"github.com/imkit-import/imkit-import/importer/internal/preflight"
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

// Logins says which tokens a run is to try.
type Logins struct {
	Wanted    int
	TrialSize int // 0 unless the run is a trial
	Turn      int // how many runs have tried some before
	// HasState means that the plan shows which tokens were sent before. Those can test the client key.
	HasState bool
}

// PrepareLogins picks the tokens to try. It must come before [Sender.Begin].
func (s *Sender) PrepareLogins(ctx context.Context, file *source.File, plan *preflight.Plan, logins Logins) {
	if logins.Wanted > 0 && logins.HasState {
		s.verifier.FindSpares(ctx, file, plan)
	}
	s.sample = newSample(ctx, file, logins.Wanted, logins.TrialSize, logins.Turn)
}

// newSample counts the rows that could be picked, which costs one more pass over the
// file. In a trial, only its first rows are in reach.
func newSample(ctx context.Context, file *source.File, wanted, trialSize, turn int) *sample {
	rows := file.Info().Rows
	if wanted == 0 || wanted >= rows {
		return &sample{wanted: min(wanted, rows), candidates: min(wanted, rows)}
	}
	s := &sample{wanted: wanted, turn: turn}
	for row, err := range file.Rows() {
		if err != nil || ctx.Err() != nil {
			break // The run itself will meet and report the same fault.
		}
		if CanLogIn(row) {
			s.candidates++
		}
		if trialSize > 0 && s.candidates == trialSize {
			break
		}
	}
	return s
}

// pick reports whether row is in the sample. It must see the rows in order.
func (s *sample) pick(row source.Row) bool {
	if s.picked == s.wanted || s.candidates == 0 || !CanLogIn(row) {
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

// Begin must see each user before the first call, in the order of the rows.
func (s *Sender) Begin(w *Work) { w.sampled = s.sample.pick(*w.Row) }

// End must see each user who has a result.
func (s *Sender) End(w *Work) {
	if w.sampled && !w.triedLogin {
		s.sample.giveBack()
	}
}

// Verifies reports whether the user's token is to be tried.
func (s *Sender) Verifies(w *Work) bool {
	w.sampled = w.sampled || s.sample.pickInstead(*w.Row)
	return w.sampled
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
	if s.givenBack == 0 || !CanLogIn(row) {
		return false
	}
	s.givenBack--
	return true
}

// CanLogIn reports whether the row's token will still work when it is tried.
func CanLogIn(row source.Row) bool { return time.Until(row.Expires) > expiryMargin }
