package importer

import (
	"context"
	"iter"
	"time"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/report"
	"github.com/imkit-import/imkit-import/source"
)

// everyRow yields every row of the file. Rows that can no longer be read still get
// their turn, with a number and nothing else.
func everyRow(file *source.File, stopOn func(error)) iter.Seq[source.Row] {
	return func(yield func(source.Row) bool) {
		stopOn(file.Changed())
		number := 0
		for row, err := range file.Rows() {
			if stopOn(err); err != nil {
				break
			}
			if number = row.Number; !yield(row) {
				return
			}
		}
		for number++; number <= file.Info().Rows && yield(source.Row{Number: number}); {
			number++
		}
	}
}

// screen gives the result of a row that needs no request, in any mode. For other
// rows, the result's status is empty.
func screen(ctx context.Context, row *source.Row) decide.Result {
	switch {
	case row.Repeat:
		return decide.Result{Status: report.Skipped, Code: problem.Code(row.Code), Message: row.Message}
	case row.Code != "" && !row.Inactive:
		return decide.Result{Status: report.Invalid, Code: problem.Code(row.Code), Message: row.Message}
	case ctx.Err() != nil:
		return decide.NotSent
	}
	return decide.Result{}
}

// resultOf is what the report says of a row, whatever becomes of it.
func resultOf(row *source.Row) report.Result {
	return report.Result{Row: row.Number, Line: row.Line, ID: row.ID, Warnings: row.Warnings, Expires: row.Expires}
}

func conclude(result *report.Result, end decide.Result) {
	result.Status, result.Code, result.Message = end.Status, string(end.Code), end.Message
	if end.Status == report.Invalid {
		result.Expires = time.Time{}
	}
}

// dryRun reports on each row, and counts the requests of an import in which all are new.
func (im *Importer) dryRun(ctx context.Context, file *source.File, out *output) {
	room, lookups, valid := im.client.LookupRoom(), 0, 0
	for row := range everyRow(file, out.stopOn) {
		result := resultOf(&row)
		if conclude(&result, screen(ctx, &row)); result.Status == "" && row.Inactive {
			conclude(&result, decide.SkippedInactive)
		} else if result.Status == "" {
			result.Status = report.Valid
			valid++
			if !im.opts.NoLookup && (lookups == 0 || !room.Take(row.ID)) {
				room, lookups = im.client.LookupRoom(), lookups+1
				room.Take(row.ID)
			}
		}
		out.write(row, result)
		im.counts.done.Add(1)
	}
	im.counts.planned.Add(int64(lookups + valid + min(valid, im.opts.Verify)))
	out.flush()
}
