package importer

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/internal/state"
	"github.com/imkit-import/imkit-import/report"
)

// expiryMargin leaves out a token that could expire while its request waits.
const expiryMargin = 2 * time.Minute

// sampler spreads a number of picks over the rows. A pick that falls on a row that
// is not offered passes to the next one that is.
type sampler struct {
	want, rows int

	mu    sync.Mutex
	taken int
}

func (s *sampler) pick(row int) bool {
	if s.want == 0 || s.want >= s.rows {
		return s.want > 0
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	due := int64(row-1)*int64(s.want)/int64(s.rows) + 1
	if int64(s.taken) >= due {
		return false
	}
	s.taken++
	return true
}

// verify logs in with the row's token if the sample takes it. It reports false if
// that has ended the task as failed.
func (r *run) verify(ctx context.Context, t *task) bool {
	if time.Until(t.row.Expires) < expiryMargin || !r.sampler.pick(t.row.Number) {
		return true
	}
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
	r.finish(t, report.Failed, codeVerifyFailed, "logging in with the token failed with "+failure.Code+": "+failure.Message)
	return false
}
