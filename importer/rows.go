package importer

import (
	"context"
	"iter"
	"time"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/report"
	"github.com/imkit-import/imkit-import/source"
)

// everyRow yields every row of the file. Rows that can no longer be read still get
// their turn, with a number and nothing else.
func everyRow(file *source.File, stopOn func(error)) iter.Seq[source.Row] {
	return func(yield func(source.Row) bool) {
		stopOn(file.Changed())
		lastRead := 0
		for row, err := range file.Rows() {
			if err != nil {
				stopOn(err)
				break
			}
			if !yield(row) {
				return
			}
			lastRead = row.Number
		}
		for number := lastRead + 1; number <= file.Info().Rows; number++ {
			if !yield(source.Row{Number: number}) {
				return
			}
		}
	}
}

// verdictIfStopped gives the result of a user who is reached after the run has stopped.
// Until then, the result's status is empty.
func verdictIfStopped(ctx context.Context) decide.Result {
	if ctx.Err() != nil {
		return decide.NotSent
	}
	return decide.Result{}
}

// resultOf is what the report says of a row, whatever becomes of it.
func resultOf(row *source.Row) report.Result {
	return report.Result{Row: row.Number, Line: row.Line, ID: row.ID, Warnings: row.Warnings, Expires: row.Expires}
}

func setOutcome(result *report.Result, outcome decide.Result) {
	result.Status, result.Code, result.Message = outcome.Status, string(outcome.Code), outcome.Message
	if outcome.Status == report.Invalid {
		result.Expires = time.Time{}
	}
}
