package preflight

import (
	"cmp"
	"context"

	"golang.org/x/sync/errgroup"

	"github.com/imkit-import/imkit-import/importer/internal/decide"
	"github.com/imkit-import/imkit-import/source"
)

// aheadRows is how many rows are handed over at a time.
const aheadRows = 256

// storedRow is a row, and what the state has of its user.
type storedRow struct {
	row    source.Row
	record decide.Record
}

// eachRow visits every row that is not a repeat and not settled, in order, with its user's
// facts. Finding a user in the state is half of the work, so another goroutine does that ahead.
func (p *planner) eachRow(ctx context.Context, visit func(*source.Row, *decide.Facts)) error {
	skipped := p.settled // a copy, since the first pass settles rows as it goes
	if skipped.count == p.file.Info().Rows {
		return nil
	}
	batches := make(chan []storedRow, 4)
	var reader errgroup.Group
	reader.Go(func() error {
		defer close(batches)
		return p.readAhead(ctx, &skipped, batches)
	})
	var facts decide.Facts
	for batch := range batches {
		for i := range batch {
			facts = p.FactsFrom(batch[i].record, &batch[i].row)
			visit(&batch[i].row, &facts)
		}
	}
	return reader.Wait()
}

func (p *planner) readAhead(ctx context.Context, skipped *settled, batches chan<- []storedRow) error {
	var batch []storedRow
	for row, err := range p.file.Rows() {
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		if row.Repeat || skipped.classOf(row.Number) != unsettledRow {
			continue
		}
		entry, known, err := p.store.Get(row.ID)
		if err != nil {
			return err
		}
		batch = append(batch, storedRow{row, decide.Record{Entry: entry, Kept: known}})
		if len(batch) == aheadRows {
			batches <- batch
			batch = make([]storedRow, 0, aheadRows)
		}
	}
	batches <- batch
	return nil
}
