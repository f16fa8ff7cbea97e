package record

import (
	"context"
	"errors"
	"io"
	"runtime"
	"sync"
)

const (
	batchBytes       = 256 << 10
	maxWorkers       = 4
	batchesPerWorker = 4
)

// batch is a run of records on its way through a worker.
type batch[T any] struct {
	records   []Record
	results   []T
	err       error // what stopped the pass after these results; io.EOF in the last batch
	converted chan struct{}
}

// Scan is one pass over the file. One goroutine reads the records, several workers
// convert them, and the caller's goroutine passes the results to consume in file order.
// Each worker calls newConverter once, so a converter need not be safe for concurrent use.
func Scan[T any](ctx context.Context, layout Layout, newConverter func() func(*Values, *T), consume func(*T) error) error {
	next, err := layout.Records()
	if err != nil {
		return err
	}
	workers := min(runtime.GOMAXPROCS(0), maxWorkers)
	p := newPipeline[T](batchesPerWorker * workers)

	var running sync.WaitGroup
	running.Go(func() { p.read(next) })
	for range workers {
		running.Go(func() { p.convert(layout.NewExtractor(), newConverter()) })
	}
	defer running.Wait()
	defer close(p.free) // this ends the reader, which ends the workers
	return p.deliver(ctx, consume)
}

// pipeline passes a fixed number of batches round, which limits the memory in use.
// Each channel has space for all of them, so no send blocks.
type pipeline[T any] struct {
	free      chan *batch[T]
	toConvert chan *batch[T]
	inOrder   chan *batch[T]
}

func newPipeline[T any](batches int) pipeline[T] {
	p := pipeline[T]{
		free:      make(chan *batch[T], batches),
		toConvert: make(chan *batch[T], batches),
		inOrder:   make(chan *batch[T], batches),
	}
	for range batches {
		p.free <- &batch[T]{converted: make(chan struct{}, 1)}
	}
	return p
}

func (p pipeline[T]) read(next Reader) {
	defer close(p.toConvert)
	for b := range p.free {
		b.read(next)
		isLast := b.err != nil // a worker may change b.err once it has the batch
		p.toConvert <- b
		p.inOrder <- b
		if isLast {
			return
		}
	}
}

func (p pipeline[T]) convert(extract Extractor, convert func(*Values, *T)) {
	for b := range p.toConvert {
		b.convert(extract, convert)
		b.converted <- struct{}{}
	}
}

func (p pipeline[T]) deliver(ctx context.Context, consume func(*T) error) error {
	for ctx.Err() == nil {
		b := <-p.inOrder
		<-b.converted
		for i := range b.results {
			if err := consume(&b.results[i]); err != nil {
				return err
			}
		}
		if errors.Is(b.err, io.EOF) {
			return nil
		}
		if b.err != nil {
			return b.err
		}
		p.free <- b
	}
	return ctx.Err()
}

func (b *batch[T]) read(next Reader) {
	b.records = b.records[:0]
	size := 0
	for len(b.records) < BatchSize && size < batchBytes {
		rec, err := next()
		if err != nil {
			b.err = err
			return
		}
		b.records = append(b.records, rec)
		size += len(rec.Text)
	}
}

func (b *batch[T]) convert(extract Extractor, convert func(*Values, *T)) {
	b.results = b.results[:0]
	var values Values // declared once, to spare an allocation for each record
	for _, rec := range b.records {
		values = Values{Record: rec}
		isRow, err := extract(rec, &values)
		if err != nil {
			b.err = err
			return
		}
		if isRow {
			var blank T
			b.results = append(b.results, blank)
			convert(&values, &b.results[len(b.results)-1])
		}
	}
}
