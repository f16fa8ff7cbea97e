package report

import (
	"bufio"
	"io"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/gocarina/gocsv"
)

// csvBatch spreads gocsv's cost for each call over many rows.
const csvBatch = 128

type csvRecord struct {
	Row        string `csv:"row"`
	Line       string `csv:"line"`
	ID         string `csv:"_id"`
	Status     string `csv:"status"`
	Code       string `csv:"code"`
	Message    string `csv:"message"`
	Warnings   string `csv:"warnings"`
	HTTPStatus string `csv:"http_status"`
	Attempts   string `csv:"attempts"`
}

type csvWriter struct {
	out     *bufio.Writer
	batch   []csvRecord
	started bool
}

// NewCSV writes results for a spreadsheet: a cell that would run as a formula gets
// a leading apostrophe, and a control character is written as an escape.
func NewCSV(w io.Writer) Writer { return &csvWriter{out: bufio.NewWriterSize(w, 64<<10)} }

func (w *csvWriter) Write(r Result) error {
	w.batch = append(w.batch, csvRecord{
		Row: numberCell(r.Row), Line: numberCell(r.Line), ID: textCell(r.ID),
		Status: string(r.Status), Code: textCell(r.Code), Message: textCell(r.Message),
		Warnings: strings.Join(r.Warnings, " "), HTTPStatus: numberCell(r.HTTPStatus), Attempts: strconv.Itoa(r.Attempts),
	})
	if len(w.batch) < csvBatch {
		return nil
	}
	return w.Flush()
}

func (w *csvWriter) Flush() error {
	marshal := gocsv.MarshalWithoutHeaders
	if !w.started {
		marshal, w.started = gocsv.Marshal, true
	}
	var err error
	if len(w.batch) == csvBatch {
		// Reflection copies each cell of a slice to the heap, but not those of an array.
		err = marshal([csvBatch]csvRecord(w.batch), w.out)
	} else {
		err = marshal(w.batch, w.out)
	}
	w.batch = w.batch[:0]
	if err != nil {
		return err
	}
	return w.out.Flush()
}

func numberCell(n int) string {
	if n == 0 {
		return ""
	}
	return strconv.Itoa(n)
}

func textCell(text string) string {
	if text == "" {
		return ""
	}
	if strings.ContainsFunc(text, unicode.IsControl) {
		quoted := strconv.QuoteToGraphic(text)
		text = quoted[1 : len(quoted)-1]
	}
	if first, _ := utf8.DecodeRuneInString(strings.TrimLeft(text, " ")); strings.ContainsRune("=+-@＝＋－＠", first) {
		return "'" + text
	}
	return text
}
