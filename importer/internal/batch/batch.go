// Package batch gathers rows for a request that takes many, without holding the
// report up for long.
package batch

import (
	"sync"
	"time"
)

// How long a batch that is not full may hold the report up.
const (
	HoldRows = 20_000
	holdTime = 10 * time.Second
)

// Batch is being filled. It is safe for concurrent use.
type Batch[T any] struct {
	mu       sync.Mutex
	items    []T
	since    time.Time
	sinceRow int64
}

// Add returns the batch if t makes it as long as size.
func (b *Batch[T]) Add(t T, size int, rowsRead int64) (full []T) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if len(b.items) == 0 {
		b.since, b.sinceRow = time.Now(), rowsRead
	}
	if b.items = append(b.items, t); len(b.items) >= size {
		full, b.items = b.items, nil
	}
	return full
}

// TakeOverdue returns the batch if it has waited long enough.
func (b *Batch[T]) TakeOverdue(rowsRead int64) (batch []T) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if len(b.items) > 0 && (rowsRead-b.sinceRow >= HoldRows || time.Since(b.since) >= holdTime) {
		batch, b.items = b.items, nil
	}
	return batch
}

// Take returns the batch as it is.
func (b *Batch[T]) Take() (batch []T) {
	b.mu.Lock()
	defer b.mu.Unlock()
	batch, b.items = b.items, nil
	return batch
}
