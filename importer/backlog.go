package importer

import (
	"bytes"
	"compress/flate"
	"encoding/gob"
	"iter"

	"github.com/imkit-import/imkit-import/report"
)

// backlog keeps the results that come after a task that is postponed to the end of the run.
// A whole file of them may follow, so they are kept packed, at some 20 bytes each.
type backlog struct {
	count     int
	postponed map[int]*task // by their place

	packed  bytes.Buffer
	packer  *flate.Writer
	encoder *gob.Encoder
}

// Packing plain values into memory cannot fail, so the errors below are not checked.

func newBacklog() *backlog {
	b := &backlog{postponed: map[int]*task{}}
	b.packer, _ = flate.NewWriter(&b.packed, flate.BestSpeed)
	b.encoder = gob.NewEncoder(b.packer)
	return b
}

func (b *backlog) addResult(result report.Result) {
	_ = b.encoder.Encode(result)
	b.count++
}

func (b *backlog) addPostponed(t *task) {
	b.postponed[b.count] = t
	b.count++
}

// inOrder yields each result, with its task if it was postponed. Every task must be done.
func (b *backlog) inOrder() iter.Seq2[report.Result, *task] {
	return func(yield func(report.Result, *task) bool) {
		_ = b.packer.Close()
		decoder := gob.NewDecoder(flate.NewReader(&b.packed))
		for place := range b.count {
			var result report.Result
			t := b.postponed[place]
			if t != nil {
				result = t.result
			} else {
				_ = decoder.Decode(&result)
			}
			if !yield(result, t) {
				return
			}
		}
	}
}
