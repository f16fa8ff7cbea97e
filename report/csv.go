package report

import (
	"bufio"
	"encoding/csv"
	"io"
	"reflect"
	"strconv"
	"strings"

	"github.com/gocarina/gocsv"

	"github.com/imkit-import/imkit-import/internal/spreadsheet"
)

// csvRow declares the columns of the CSV report, in order. Scripts rely on them, so a
// new column goes last. Every cell is a plain string, which gocsv writes fastest.
type csvRow struct {
	Row        string `csv:"row"`
	Line       string `csv:"line"`
	ID         string `csv:"_id"`
	Status     string `csv:"status"`
	Code       string `csv:"code"`
	Message    string `csv:"message"`
	Warnings   string `csv:"warnings"`
	HTTPStatus string `csv:"http_status"`
	Attempts   string `csv:"attempts"`
	Approval   string `csv:"approval"`
}

// csvBatchRows is how many rows gocsv gets at a time. It flushes after every call, so
// one call for each row would be slow.
const csvBatchRows = 500

type csvWriter struct {
	out         *csv.Writer
	pending     []csvRow
	wroteHeader bool
}

// NewCSV writes results for a spreadsheet: a cell that would run as a formula gets
// a leading apostrophe, and a control character is written as an escape.
func NewCSV(w io.Writer) Writer {
	return &csvWriter{out: csv.NewWriter(bufio.NewWriterSize(w, bufferBytes))}
}

func (w *csvWriter) Write(r Result) error {
	w.pending = append(w.pending, csvRow{
		Row:        emptyIfZero(r.Row),
		Line:       emptyIfZero(r.Line),
		ID:         spreadsheet.Text(r.ID),
		Status:     string(r.Status),
		Code:       spreadsheet.Text(r.Code),
		Message:    spreadsheet.Text(r.Message),
		Warnings:   strings.Join(r.Warnings, " "),
		HTTPStatus: emptyIfZero(r.HTTPStatus),
		Attempts:   strconv.Itoa(r.Attempts),
		Approval:   spreadsheet.Text(r.Approval),
	})
	if len(w.pending) < csvBatchRows {
		return nil
	}
	return w.Flush()
}

func (w *csvWriter) Flush() error {
	var rows any = w.pending
	if len(w.pending) == csvBatchRows {
		// gocsv's reflection allocates a copy of each cell of a slice, but not of an array.
		rows = [csvBatchRows]csvRow(w.pending)
	}
	w.pending = w.pending[:0]
	if !w.wroteHeader {
		w.wroteHeader = true
		if err := w.out.Write(columnNames()); err != nil {
			return err
		}
	}
	return gocsv.MarshalCSVWithoutHeaders(rows, w.out)
}

// columnNames reads the tags itself. gocsv's header follows settings that are global, and
// that a program may have changed for its own files.
func columnNames() (names []string) {
	for column := range reflect.TypeFor[csvRow]().Fields() {
		names = append(names, column.Tag.Get("csv"))
	}
	return names
}

func emptyIfZero(n int) string {
	if n == 0 {
		return ""
	}
	return strconv.Itoa(n)
}
