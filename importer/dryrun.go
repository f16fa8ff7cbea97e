package importer

import (
	"cmp"
	"context"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/importer/internal/preflight"
	"github.com/imkit-import/imkit-import/internal/imkit"
	"github.com/imkit-import/imkit-import/internal/outline"
	"github.com/imkit-import/imkit-import/report"
	"github.com/imkit-import/imkit-import/source"
)

// dryRun reports on each row, and counts the requests of an import in which all are new.
func (im *Importer) dryRun(ctx context.Context, file *source.File, out *output) {
	im.counts.outline.Store(&outline.Plan{Scope: im.opts.scope(file.Info()), Withheld: preflight.WhyWithheld(file.Info(), im.opts.RevokeMissing)})
	estimate := estimate{client: im.client}
	for row := range everyRow(file, out.stopOn) {
		outcome := cmp.Or(preflight.VerdictOf(&row), verdictIfStopped(ctx))
		switch {
		case outcome.Status != "":
		case row.Inactive:
			outcome = decide.SkippedInactive
		default:
			outcome.Status = report.Valid
			estimate.add(&row)
		}
		result := resultOf(&row)
		setOutcome(&result, outcome)
		out.write(row, result)
		im.counts.done.Add(1)
	}
	im.counts.Planned.Add(int64(estimate.requests(im.opts)))
	out.flush()
}

// estimate counts the requests that new users need.
type estimate struct {
	client           *imkit.Client
	capacity         imkit.LookupCapacity // in the last look-up
	lookups, creates int
	tokenless        int // users whom the profile batch creates
}

func (e *estimate) add(row *source.Row) {
	if row.Token == "" {
		e.tokenless++
	} else {
		e.creates++
	}
	if e.lookups == 0 || !e.capacity.Take(row.ID) {
		e.lookups++
		e.capacity = e.client.LookupCapacity()
		e.capacity.Take(row.ID)
	}
}

func (e *estimate) requests(opts Options) int {
	batches := (e.tokenless + imkit.MaxBatch - 1) / imkit.MaxBatch
	requests := e.creates + batches + min(e.creates, opts.Verify)
	if !opts.NoLookup {
		requests += e.lookups
	}
	return requests
}
