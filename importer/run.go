package importer

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/report"
	"github.com/imkit-import/imkit-import/source"
)

// windowRows is how far the reader may get ahead of the report. A row can wait
// holdRows for its look-up and as long again for its profile batch.
const windowRows = 2*holdRows + 10_000

// run is one pass of a file through the pipeline:
//
//	read -> look up and decide, by the hundred -> workers write -> profiles gather
//
// Every row also enters the window, from which results leave in order. A stop does
// not break the pipeline: each stage goes on, and finishes its rows unsent.
type run struct {
	*Importer
	file   *source.File
	stop   context.CancelCauseFunc
	server writer
	output *output

	window   chan *task
	work     chan *task
	rowsRead atomic.Int64
	sampler  sampler

	profiles    gathering
	lateBatches sync.WaitGroup
}

func newRun(im *Importer, file *source.File, out Output, stop context.CancelCauseFunc) *run {
	r := &run{Importer: im, file: file, stop: stop, server: im.client}
	r.output = newOutput(file, out, im.opts.Mode, r.stopOn)
	if im.opts.Mode == Plan {
		r.server = planner{&im.planned}
	}
	return r
}

func (r *run) reconcile(ctx context.Context) error {
	// A plan goes on past the guard, to show who would be revoked.
	leavers, refusal := r.findLeavers()
	if refusal != nil && r.opts.Mode != Plan {
		r.stop(refusal)
	}

	r.sampler.prepare(ctx, r.file, r.opts.Verify)
	r.window = make(chan *task, windowRows)
	var reporter sync.WaitGroup
	reporter.Go(func() { r.output.drain(r.window) })

	r.withWorkers(ctx, r.apply, func() { r.feed(ctx) })
	r.sendProfiles(ctx, r.profiles.take())
	r.lateBatches.Wait()

	if len(leavers) > 0 {
		r.stopOn(r.file.Changed())
		r.withWorkers(ctx, r.revoke, func() { r.feedLeavers(ctx, leavers) })
	}
	r.stopOn(r.state.Commit())
	close(r.window)
	reporter.Wait()
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return refusal
}

func (r *run) stopOn(err error) {
	if err != nil {
		r.stop(err)
	}
}

// eachRow visits every row of the file. Rows that can no longer be read still get
// their turn, with a number and nothing else.
func (r *run) eachRow(visit func(source.Row)) {
	r.stopOn(r.file.Changed())
	number := 0
	for row, err := range r.file.Rows() {
		if err != nil {
			r.stop(err)
			break
		}
		number = row.Number
		visit(row)
	}
	for number++; number <= r.file.Info().Rows; number++ {
		visit(source.Row{Number: number})
	}
}

// screen gives the result of a row that needs no request, in any mode. For other
// rows, the result's status is empty.
func screen(ctx context.Context, row source.Row) report.Result {
	result := report.Result{
		Row: row.Number, Line: row.Line, ID: row.ID,
		Code: row.Code, Message: row.Message, Warnings: row.Warnings, Expires: row.Expires,
	}
	switch {
	case row.Repeat:
		result.Status = report.Skipped
	case row.Code != "":
		result.Status = report.Invalid
	case ctx.Err() != nil:
		result.Status, result.Code, result.Message = report.NotAttempted, string(problem.RunStopped), messageStopped
	}
	return result
}

// check is the whole of a dry run.
func (r *run) check(ctx context.Context) {
	room, lookups, valid := r.client.LookupRoom(), 0, 0
	r.eachRow(func(row source.Row) {
		result := screen(ctx, row)
		if result.Status == "" {
			result.Status = report.Valid
			valid++
			if !r.opts.NoLookup && (lookups == 0 || !room.Take(row.ID)) {
				room, lookups = r.client.LookupRoom(), lookups+1
				room.Take(row.ID)
			}
		}
		r.output.write(row, result)
		r.done.Add(1)
	})
	r.planned.Add(int64(lookups + valid + min(valid, r.opts.Verify)))
	r.output.flush()
}
