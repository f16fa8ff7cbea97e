package report

import (
	"bufio"
	"encoding/csv"
	"io"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

var csvHeader = []string{"row", "line", "_id", "status", "code", "message", "warnings", "http_status", "attempts"}

type csvWriter struct{ out *csv.Writer }

// NewCSV writes results for a spreadsheet: a cell that would run as a formula gets
// a leading apostrophe, and a control character is written as an escape.
func NewCSV(w io.Writer) Writer {
	out := csv.NewWriter(bufio.NewWriterSize(w, 64<<10))
	_ = out.Write(csvHeader) // it only fills the buffer
	return csvWriter{out}
}

func (w csvWriter) Write(r Result) error {
	return w.out.Write([]string{
		numberCell(r.Row), numberCell(r.Line), textCell(r.ID), string(r.Status), textCell(r.Code), textCell(r.Message),
		strings.Join(r.Warnings, " "), numberCell(r.HTTPStatus), strconv.Itoa(r.Attempts),
	})
}

func (w csvWriter) Flush() error {
	w.out.Flush()
	return w.out.Error()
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
