// Package record is what every format gives: records, and their fields as written.
// It also has the pass that runs a file's records through several cores.
package record

import (
	"io"

	"github.com/imkit-import/imkit-import/internal/field"
	"github.com/imkit-import/imkit-import/internal/problem"
	"github.com/imkit-import/imkit-import/source/internal/columns"
)

// Record is the text of one row, not yet taken apart.
type Record struct {
	Text          string
	Line, EndLine int
	// UnclearID means that the file shows the id otherwise than Text has it.
	UnclearID bool
}

// Reader returns the next record, or io.EOF.
type Reader func() (Record, error)

// Extractor finds the fields of a record. It returns false for a record that is
// no row, such as a blank line. It is not safe for concurrent use.
type Extractor func(Record, *Values) (isRow bool, err error)

// Values is a record's fields as written, and what is wrong with its form.
type Values struct {
	Record
	Field field.Texts
	Fault problem.Fault
	// ValueFault is a fault of a field that an inactive row does not need.
	ValueFault problem.Fault
	// Misaligned means that a field may contain another field's value.
	Misaligned bool
	// Unsure means that the record may stand for other ids than the one read.
	Unsure bool
	// RowInCell means that a quoted cell seems to enclose whole rows.
	RowInCell bool
	// HiddenIDs are the ids of the rows that a cell may have swallowed.
	HiddenIDs []string
}

// Layout is how one file contains its records: all that differs between formats.
type Layout interface {
	// Records starts from the first record.
	Records() (Reader, error)
	// NewExtractor is called once for each goroutine.
	NewExtractor() Extractor
	// SettleColumns is called once every record has been through an extractor. It
	// reports whether that changed which column feeds a field.
	SettleColumns() (changed bool, err error)
	// Describe names the format in words, once the columns are settled.
	Describe() (format string, chosen *columns.Mapping)
	// Sample returns the cells of the first rows.
	Sample() columns.Sample
	// NewRejects starts a file for the records that were not imported.
	NewRejects(w io.Writer) RejectWriter
}

// Text is a file as UTF-8.
type Text struct {
	Head string // its first [HeadBytes]
	Open func() (io.Reader, error)
}

const (
	// MaxBytes limits the size of one record.
	MaxBytes = 1 << 20
	// HeadBytes is enough text to contain a header and a record.
	HeadBytes = MaxBytes + 256<<10
	// BatchSize is how many records a worker takes at a time.
	BatchSize = 512
)

// RejectWriter writes records, each with a reason, in a form that reads back.
type RejectWriter interface {
	Write(original, reason string) error
	Flush() error
}
