package record

import (
	"context"
	"errors"
	"io"
	"runtime"
	"sync"
)

const (
	batchBytes = 256 << 10
	maxWorkers = 4
)

// batch is a run of records on its way through a worker.
type batch[T any] struct {
	records []Record
	results []T
	err     error // comes after the results; io.EOF in the last batch
	done    chan struct{}
}

// Scan is one pass over the file. It finds the records in turn, converts their
// values on several cores, and calls consume in file order.
func Scan[T any](ctx context.Context, l Layout, newConverter func() func(*Values, *T), consume func(*T) error) error {
	next, err := l.Records()
	if err != nil {
		return err
	}
	workers := min(runtime.GOMAXPROCS(0), maxWorkers)
	inFlight := 4 * workers
	free, todo, ordered := make(chan *batch[T], inFlight), make(chan *batch[T], inFlight), make(chan *batch[T], inFlight)
	for range inFlight {
		free <- &batch[T]{done: make(chan struct{}, 1)}
	}

	var running sync.WaitGroup
	defer running.Wait()
	defer close(free)
	running.Go(func() {
		defer close(todo)
		for b := range free {
			b.read(next)
			last := b.err != nil
			todo <- b
			ordered <- b
			if last {
				return
			}
		}
	})
	for range workers {
		running.Go(func() {
			extract, convert := l.NewExtractor(), newConverter()
			for b := range todo {
				b.convert(extract, convert)
				b.done <- struct{}{}
			}
		})
	}

	for ctx.Err() == nil {
		b := <-ordered
		<-b.done
		for i := range b.results {
			if err := consume(&b.results[i]); err != nil {
				return err
			}
		}
		if errors.Is(b.err, io.EOF) {
			return nil
		} else if b.err != nil {
			return b.err
		}
		free <- b
	}
	return ctx.Err()
}

func (b *batch[T]) read(next Reader) {
	b.records = b.records[:0]
	for size := 0; len(b.records) < BatchSize && size < batchBytes; {
		var rec Record
		if rec, b.err = next(); b.err != nil {
			return
		}
		b.records = append(b.records, rec)
		size += len(rec.Text)
	}
}

func (b *batch[T]) convert(extract Extractor, convert func(*Values, *T)) {
	b.results = b.results[:0]
	var v Values
	for _, rec := range b.records {
		v = Values{Record: rec}
		isRow, err := extract(rec, &v)
		if err != nil {
			b.err = err
			return
		}
		if isRow {
			b.results = append(b.results, *new(T))
			convert(&v, &b.results[len(b.results)-1])
		}
	}
}
