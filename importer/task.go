package importer

import (
	"cmp"
	"sync/atomic"
	"time"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/importer/internal/preflight"
	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/report"
	"github.com/imkit-import/imkit-import/source"
)

// task is one row, or one revocation, on its way. One stage at a time owns it.
type task struct {
	row    source.Row
	result report.Result
	done   atomic.Bool
	// waits means that the task's result comes only after every other task has had its turn.
	waits atomic.Bool
	// ending is set if the task comes before the rows. It then has no place in the report.
	ending *preflight.Ending
	// progress is dropped at the end, since a task can wait long for the report.
	*progress
}

type progress struct {
	user   decide.User
	stored decide.Record // what the state was last told

	lookup        *sharedLookup
	answerExpires time.Time // of the look-up that the task has acted on
	routeRefusal  routeRefusal
	sampled       bool // the token is to be verified
	triedLogin    bool
}

// count notes a write's cost in the task's result.
func (t *task) count(receipt imkit.Receipt) {
	t.result.Attempts += receipt.Attempts
	t.result.HTTPStatus = cmp.Or(receipt.Status, t.result.HTTPStatus)
}
