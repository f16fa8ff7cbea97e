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

// verdictOf gives the result of a row that needs no request, in any mode. For other
// rows, the result's status is empty.
func verdictOf(ctx context.Context, row *source.Row) decide.Result {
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

func setOutcome(result *report.Result, outcome decide.Result) {
	result.Status, result.Code, result.Message = outcome.Status, string(outcome.Code), outcome.Message
	if outcome.Status == report.Invalid {
		result.Expires = time.Time{}
	}
}
