package importer

import (
	"context"
	"fmt"
	"math/big"
	"regexp"
	"slices"
	"strings"

	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/report"
	"github.com/imkit-import/imkit-import/source"
)

// revokeLimit is exact, so that rounding up never turns 7% of 100 into 8.
type revokeLimit struct {
	amount  *big.Rat
	percent bool
}

var revokeLimitForm = regexp.MustCompile(`^(\d{1,9}|(100|\d\d?(\.\d{1,6})?)%)$`)

func parseRevokeLimit(text string) (limit revokeLimit, ok bool) {
	if !revokeLimitForm.MatchString(text) {
		return limit, false
	}
	text, limit.percent = strings.CutSuffix(text, "%")
	limit.amount, ok = new(big.Rat).SetString(text)
	return limit, ok
}

func (l revokeLimit) of(users int) int {
	most := l.amount
	if l.percent {
		most = new(big.Rat).Mul(most, big.NewRat(int64(users), 100))
	}
	num, denom := most.Num().Int64(), most.Denom().Int64()
	return int((num + denom - 1) / denom)
}

// findLeavers returns the users to revoke: in the state, and not in the file.
func (r *run) findLeavers() (leavers []string, refusal error) {
	if !r.opts.RevokeMissing {
		return nil, nil
	}
	leavers, users, err := r.state.Select(func(id string) bool { return !r.file.Has(id) })
	r.stopOn(err)
	// The limit holds even where nobody will be revoked: an export that was cut off
	// mid-line is no file to write from.
	if most := r.revokeLimit.of(users); len(leavers) > most {
		refusal = &problem.Error{
			Kind: ErrGuard,
			Cause: fmt.Sprintf("%d of the %d users in the state are missing from the file, and --max-revoke %s allows %d; nothing was written",
				len(leavers), users, r.opts.MaxRevoke, most),
			Cure: fmt.Sprintf("check that the export is complete; --plan lists them, and --max-revoke %d lets them go", len(leavers)),
		}
	}
	if r.file.Info().UnsureLine > 0 {
		return nil, refusal
	}
	return leavers, refusal
}

func (r *run) feedLeavers(ctx context.Context, leavers []string) {
	if ctx.Err() != nil {
		return
	}
	for group := range slices.Chunk(leavers, imkit.MaxBatch) {
		tasks := make([]*task, len(group))
		for i, id := range group {
			t := r.newTask(source.Row{}, report.Result{ID: id})
			t.need.token = true
			r.recall(t, id)
			tasks[i] = t
		}
		r.submit(tasks)
	}
}

func (r *run) revoke(ctx context.Context, t *task) {
	receipt, err := r.server.Revoke(ctx, t.result.ID)
	if t.record(receipt); err != nil {
		r.fail(t, err)
		return
	}
	r.state.Forget(t.result.ID)
	r.finish(t, report.Revoked, "", "the user is no longer in the file")
}
