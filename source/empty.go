package source

import (
	"io"

	"github.com/imkit-import/imkit-import/source/internal/columns"
	"github.com/imkit-import/imkit-import/source/internal/record"
)

// noRecords is the layout, and the rejects writer, of a partial file that lists nobody.
type noRecords struct{}

func (noRecords) Records() (record.Reader, error) {
	return func() (record.Record, error) { return record.Record{}, io.EOF }, nil
}

func (noRecords) NewExtractor() record.Extractor             { return nil }
func (noRecords) SettleColumns() (bool, error)               { return false, nil }
func (noRecords) Describe() (string, *columns.Mapping)       { return "", &columns.Mapping{} }
func (noRecords) Sample() columns.Sample                     { return nil }
func (n noRecords) NewRejects(io.Writer) record.RejectWriter { return n }
func (noRecords) Write(_, _ string) error                    { return nil }
func (noRecords) Flush() error                               { return nil }
